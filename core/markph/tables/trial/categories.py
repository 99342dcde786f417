"""Telling a mark of categories from one of numbers, and ordering its values."""

from markph.messages.effects import UNKNOWN_MARK_VALUE
from markph.schemas.base import Value
from markph.schemas.faults import InputError
from markph.schemas.model import MarkOptions
from markph.tables import numbers
from markph.tables.trial.column import Column, Labels
from markph.tables.trial.findings import Findings
from markph.tables.wording import listing


def holds_categories(column: Column) -> bool:
    """Whether a mark whose type is not given is categories, by its values on the events.

    Numbers are numbers even when stored as text or behind value labels. So are numbers with a few
    words among them, for `Column.numbers` to refuse. A limit such as `<0.6` takes neither side.
    Labels that two codes share have no number to stand for.
    """
    if not column.is_text or column.notes.doubt:
        return False
    if any(len(codes) > 1 for codes in column.codes.values()):
        return True
    cells = column.uncoded().drop_nulls()
    is_number = numbers.to_floats(cells).is_not_null()
    is_word = numbers.to_floats(cells.str.replace(numbers.LIMIT, "")).is_null()
    if not is_number.any():
        return len(cells) > 0
    has_more_words = cells.filter(is_word).n_unique() > cells.filter(is_number).n_unique()
    return has_more_words and is_word.sum() >= is_number.sum()


def read_categories(column: Column, request: MarkOptions, findings: Findings) -> tuple[Labels, int]:
    """The events' values in the order asked for, and the place of the reference among them.

    `order` may name a value that no event has, as in a subgroup. If it also leaves out one that
    some event has, that is taken for a misspelling.
    """
    column = column.as_categories()
    labels = findings.levels(column)
    if request.order:
        named, unknown = column.levels_named(request.order)
        if unknown and len(named) < len(labels.levels):
            raise _unknown(column, unknown, "model.mark.order")
        labels = labels.in_order(named)
    if request.reference is None or not labels.levels:
        return labels, 0
    named, unknown = column.levels_named([request.reference])
    if unknown:
        raise _unknown(column, unknown, "model.mark.reference")
    return labels, labels.levels.index(named[0])


def _unknown(column: Column, values: list[Value], path: str) -> InputError:
    known = listing(column.labels.levels, 12)
    return column.refusal(
        UNKNOWN_MARK_VALUE(values=listing(values), column=column.name, known=known, path=path)
    )
