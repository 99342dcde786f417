"""Which values mean an event, and which arms are treated and control."""

import re
from difflib import get_close_matches

import numpy as np

from markph.messages.trial import (
    ARM_ON_BOTH_SIDES,
    EVENT_IS_MARK,
    MAY_FLAG_CENSORING,
    NO_EVENTS,
    NO_SUCH_EVENTS,
    ONE_ARM,
    SAY_WHICH_EVENTS,
    TREATED_LOOKS_LIKE_CONTROL,
    UNCLEAR_CONTROL,
    UNCLEAR_EVENTS,
    UNKNOWN_ARM,
    VALUE_NOT_FOUND,
)
from markph.schemas.base import Value
from markph.schemas.model import EventColumn, TreatmentColumn
from markph.stats.trial import Bools, Ints
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings
from markph.tables.wording import fold, listing, spell

_TRUTH = dict.fromkeys(["1", "true", "t", "yes", "y"], True) | dict.fromkeys(
    ["0", "false", "f", "no", "n"], False
)
_EVENT_WORDS = {"event": True, "censored": False, "censor": False, "no event": False}
_NAMES_CENSORING = re.compile(r"(?<![a-z])(cens|cnsr)|censor")
_CONTROL_WORDS = {"placebo", "control", "controls", "pbo", "ctrl", "sham"}
_CONTROL_WORDS |= {"untreated", "unvaccinated"}
_EVENT_HINTS = dict.fromkeys(["infected", "infection", "case", "dead", "died", "death"], True)
_EVENT_HINTS |= dict.fromkeys(["uninfected", "not infected", "no infection", "alive"], False)
_ARM_HINTS = dict.fromkeys(["vaccine", "vaccinated", "active", "treated", "treatment"], True)
_ARM_HINTS |= dict.fromkeys([*_CONTROL_WORDS, "saline"], False)
"""Too weak to settle a column's meaning, but enough to doubt a code that says the opposite."""
_NEGATIONS = {"no", "non", "not", "without"}


def read_events(
    whole: Column, rows: Ints, request: EventColumn, findings: Findings, is_mark: bool = False
) -> tuple[Bools, EventColumn]:
    """Whether each selected row is an event, and the values that were taken to say so."""
    column = whole.take(rows)
    labels = findings.labels(column)
    if request.values is None and is_mark and (causes := _causes(whole)):
        values = causes
        findings.warn(EVENT_IS_MARK(column=column.name, causes=causes))
    elif request.values is None:
        # A lone 1 is an event among 0/1 but a censoring among 1/2, which other rows may show.
        values = _event_values(column if len(labels.levels) > 1 else whole)
    else:
        values, unknown = whole.levels_named(request.values)
        if not values:
            raise column.refusal(NO_SUCH_EVENTS(lacks=whole.lacks(unknown)))
        if unknown:
            findings.warn(VALUE_NOT_FOUND(lacks=whole.lacks(unknown)))
    is_event = whole.labels.among(whole.levels_named(values)[0])[rows]
    if not is_event.any():
        raise column.refusal(NO_EVENTS(column=column.name, levels=listing(labels.levels) or "gaps"))
    return is_event, EventColumn(column=column.name, values=values, blank=request.blank)


def has_word_for_no_event(column: Column) -> bool:
    """Whether the column flags censoring, or has a value such as 0, "no" or "alive"."""
    words = _TRUTH | _EVENT_WORDS | _EVENT_HINTS
    levels = column.labels.levels
    values = [*levels, *(_code(column, level) for level in levels)]
    flags_censoring = _NAMES_CENSORING.search(fold(column.name))
    return bool(flags_censoring) or any(words.get(fold(spell(each))) is False for each in values)


def _causes(column: Column) -> list[Value]:
    """The causes, in the usual layout of competing risks: 0 for no event, then 1, 2 and so on."""
    levels = column.labels.levels
    if _NAMES_CENSORING.search(fold(column.name)) or len(levels) < 3 or not _all_digits(levels):
        return []
    causes = [level for level in levels if int(level)]
    return causes if len(causes) < len(levels) else []


def _meanings(column: Column, words: dict[str, bool], hints: dict[str, bool]) -> list[bool | None]:
    """What each level says, by its label or else by a code that no label contradicts."""
    levels = column.labels.levels
    partial = {} if column.is_text else column.notes.value_labels
    labels = [fold(partial.get(spell(level), spell(level))) for level in levels]
    by_label = [words.get(label) for label in labels]
    if partial or (None in by_label and column.codes):
        by_code = [_TRUTH.get(fold(spell(_code(column, level)))) for level in levels]
        said = map((hints | words).get, labels)
        if all(meant in (None, coded) for meant, coded in zip(said, by_code, strict=True)):
            return by_code
    return [None] * len(levels) if partial else by_label


def _code(column: Column, level: Value) -> Value:
    """The code behind a value label, or the least of those that share it."""
    return column.codes.get(str(level), [level])[0]


def _event_values(column: Column) -> list[Value]:
    levels = column.labels.levels
    name = fold(column.name)
    remedy = SAY_WHICH_EVENTS(column=column.name)
    if name == "cnsr" and (not column.is_text or column.codes or _all_digits(levels)):
        codes = [_code(column, level) for level in levels]
        if _all_digits(codes):
            return [level for level, code in zip(levels, codes, strict=True) if not int(code)]
    elif _NAMES_CENSORING.search(name):
        raise column.refusal(MAY_FLAG_CENSORING(column=column.name, levels=levels, remedy=remedy))
    meanings = _meanings(column, _TRUTH | _EVENT_WORDS, _EVENT_HINTS)
    if None in meanings or name == "cnsr":
        odd = [level for level, meaning in zip(levels, meanings, strict=True) if meaning is None]
        is_odd = column.labels.among(odd)
        raise column.refusal(
            UNCLEAR_EVENTS(column=column.name, levels=levels, remedy=remedy),
            is_odd if np.mean(is_odd) < 0.1 else None,
        )
    return [level for level, meaning in zip(levels, meanings, strict=True) if meaning]


def _all_digits(values: list[Value]) -> bool:
    return all(isinstance(value, bool) or spell(value).isdecimal() for value in values)


def read_arms(
    column: Column, request: TreatmentColumn, findings: Findings
) -> tuple[Bools, Bools, TreatmentColumn]:
    """Whether each row is treated, whether it is in an arm that is left out, and both lists."""
    labels = findings.labels(column)
    if len(labels.levels) < 2:
        raise column.refusal(
            ONE_ARM(column=column.name, levels=listing(labels.levels) or "no values")
        )
    treated, unknown_treated = column.levels_named(request.treated or [])
    control, unknown_control = column.levels_named(request.control or [])
    if unknown := unknown_treated + unknown_control:
        raise column.refusal(UNKNOWN_ARM(lacks=column.lacks(unknown)))
    if both := [level for level in treated if level in control]:
        raise column.refusal(ARM_ON_BOTH_SIDES(arms=both))
    if not treated and not control:
        control = [_plain_control(column)]
    treated = treated or [level for level in labels.levels if level not in control]
    control = control or [level for level in labels.levels if level not in treated]
    if not treated or not control:
        raise column.refusal(
            f"There is only one arm: every value of `{column.name}` is listed as "
            f"`{'treated' if treated else 'control'}`. Leave some for the other."
        )
    _warn_of_misspelt_control(column, treated, control, findings)
    is_treated = labels.among(treated)
    left_out = ~(is_treated | labels.among(control) | column.missing)
    return (
        is_treated,
        left_out,
        TreatmentColumn(column=column.name, treated=treated, control=control),
    )


def _warn_of_misspelt_control(
    column: Column, treated: list[Value], control: list[Value], findings: Findings
) -> None:
    for word in sorted({"placebo", "control"} & set().union(*map(_words, control))):
        spelt = {"".join(sorted(_words(level))): level for level in treated}
        if near := [spelt[letters] for letters in get_close_matches(word, spelt, cutoff=0.8)]:
            findings.warn(TREATED_LOOKS_LIKE_CONTROL(column=column.name, arms=near))


def _words(text: Value) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", fold(spell(text))))


def _plain_control(column: Column) -> Value:
    levels = column.labels.levels
    if len(levels) == 2:
        partial = {} if column.is_text else column.notes.value_labels
        words = [_words(partial.get(spell(level), level)) for level in levels]
        named = [bool(found & _CONTROL_WORDS) for found in words]
        if named.count(True) == 1 and not words[named.index(True)] & _NEGATIONS:
            return levels[named.index(True)]
        # In a column named "placebo", 1 is more likely the control than the treatment.
        meanings = _meanings(column, _TRUTH, _ARM_HINTS)
        if set(meanings) == {True, False} and not _words(column.name) & _CONTROL_WORDS:
            return levels[meanings.index(False)]
    raise column.refusal(UNCLEAR_CONTROL(column=column.name, levels=levels))
