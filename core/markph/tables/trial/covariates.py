"""Columns as terms of a regression, and finding the terms that add nothing."""

from dataclasses import dataclass, replace

import numpy as np

from markph.messages.columns import (
    COVARIATE_NOT_ESTIMABLE,
    MOSTLY_NUMBERS,
    READ_AS_NUMBERS,
    REMOVE_COVARIATE,
    UNKNOWN_REFERENCE,
)
from markph.schemas.base import Value
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits
from markph.stats.trial import Bools, Floats, Ints
from markph.tables import numbers
from markph.tables.table import type_of
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings
from markph.tables.wording import refuse_any, spell

_CONSTANT = 1e-13
"""Spread below this share of a column's size is rounding error."""
_COLLINEAR = 1e-10
"""A term is redundant when earlier terms leave less than this share of its variance."""
_LARGEST = 1e100
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Regressor:
    """One column of a design matrix: a number, or the indicator of one level."""

    column: Column
    name: str
    values: Floats | Bools


def read_terms(
    column: Column,
    limits: Limits,
    findings: Findings,
    as_category: bool = False,
    reference: Value | None = None,
) -> list[Regressor]:
    """A number is one term. Text is an indicator for each level but the reference, which is the
    first unless it is given."""
    if as_category or reference is not None:
        categories = column.as_categories()
        if reference is not None and column.notes.value_labels and not column.is_text:
            # Partial labels declare no order for the terms, and the reference level is settled.
            categories = replace(categories, notes=column.notes)
        return _indicators(categories, reference, limits, findings)
    if type_of(column.cells) == "date":
        return [Regressor(column, column.name, column.days())]
    if not column.is_text or _only_numbers(column):
        values = column.numbers()
        if (is_huge := np.abs(values) > _LARGEST).any():
            raise column.refusal(f"`{column.name}` is too large to use. Rescale it.", is_huge)
        findings.check_codes(column, values)
        return [Regressor(column, column.name, values)]
    return _indicators(column, None, limits, findings)


def _indicators(
    column: Column, reference: Value | None, limits: Limits, findings: Findings
) -> list[Regressor]:
    if column.cells.n_unique() > limits.max_levels:
        _check_levels(column, limits)
    labels = findings.levels(column)
    left_out = labels.levels[:1]
    if reference is not None:
        left_out, unknown = column.levels_named([reference])
        if unknown:
            raise column.refusal(UNKNOWN_REFERENCE(lacks=column.lacks(unknown)))
    if len(labels.levels) == 1:
        return [Regressor(column, column.name, labels.codes == 0)]
    return [
        Regressor(column, f"{column.name}[{spell(level)}]", labels.codes == code)
        for code, level in enumerate(labels.levels)
        if level not in left_out
    ]


def _only_numbers(column: Column) -> bool:
    """One mistyped cell must not turn a number into a factor, be it in these rows or in others."""
    column.refuse_doubt()
    if column.notes.declared_text:
        return False
    is_text = numbers.to_floats(column.cells).is_null().to_numpy()
    if 0 < is_text.mean() < 0.5:
        raise column.refusal(
            MOSTLY_NUMBERS(column=column.name, examples=column.examples(is_text)),
            is_text,
        )
    return column.notes.stray_text and not is_text.any()


def _check_levels(column: Column, limits: Limits) -> None:
    levels = column.cells.cast(str).str.to_lowercase().n_unique()
    what = f"levels in the {'text ' if column.is_text else ''}column `{column.name}`"
    for fault in limits.check("max_levels", levels, what):
        hint = READ_AS_NUMBERS(column=column.name)
        raise column.refusal(fault.text + (hint if column.is_text else ""))


def as_matrix(terms: list[Regressor], limits: Limits, pointer: str) -> Floats:
    refuse_any(limits.check("max_covariates", len(terms), "or more coefficients", pointer))
    matrix = np.empty((len(terms[0].values), len(terms)))
    for at, term in enumerate(terms):
        matrix[:, at] = term.values
    return matrix


def find_redundant(
    terms: list[Regressor], group: Ints | None, counts: Bools | None = None
) -> dict[int, list[int]]:
    """For each term that is, within groups, a combination of earlier ones: which ones.

    A constant term is a combination of none. Only the groups flagged in `counts` are looked at.
    """
    rows = len(terms[0].values)
    group = np.zeros(rows, np.intp) if group is None else group
    sizes = np.bincount(group)
    # Measuring from a member of the group makes a constant exactly zero, however large it is.
    member = np.zeros(len(sizes), np.intp)
    member[group] = np.arange(rows)
    centres = []
    for term in terms:
        values = np.asarray(term.values, np.float64)
        origin = values[member]
        centres.append(origin + np.bincount(group, values - origin[group]) / sizes)
    gram = np.zeros((len(terms), len(terms)))
    for start in range(0, rows, _CHUNK):
        part = slice(start, start + _CHUNK)
        block = np.array(
            [
                term.values[part] - centre[group[part]]
                for term, centre in zip(terms, centres, strict=True)
            ]
        )
        if counts is not None:
            block *= counts[group[part]]
        gram += block @ block.T
    spread = np.sqrt(np.diag(gram))
    size = np.array([np.abs(centre).max() for centre in centres]) * np.sqrt(rows)
    is_constant = spread <= _CONSTANT * size
    scale = np.where(is_constant, 1, spread)
    return _dependencies(gram / np.outer(scale, scale), is_constant)


def _dependencies(correlation: Floats, is_constant: Bools) -> dict[int, list[int]]:
    kept: list[int] = []
    redundant: dict[int, list[int]] = {}
    for at in range(len(correlation)):
        if is_constant[at]:
            redundant[at] = []
            continue
        weights = np.linalg.solve(correlation[np.ix_(kept, kept)], correlation[kept, at])
        if 1 - weights @ correlation[kept, at] < _COLLINEAR:
            redundant[at] = [kept[index] for index in np.flatnonzero(np.abs(weights) > 1e-4)]
        else:
            kept.append(at)
    return redundant


def check_independent(terms: list[Regressor], stratum: Ints | None, event: Bools) -> None:
    has_events = None if stratum is None else np.bincount(stratum, event) > 0
    within = "" if stratum is None else " within each stratum that has events"
    faults = []
    for at, others in find_redundant(terms, stratum, has_events).items():
        term = terms[at]
        if others:
            names = ", ".join(f"`{terms[other].name}`" for other in others)
            cause = f"is collinear with {names}{within}"
        else:
            cause = f"is constant{within}"
        remedy = REMOVE_COVARIATE() if at else "Use strata that hold both arms."
        faults += term.column.refusal(
            COVARIATE_NOT_ESTIMABLE(column=term.name, cause=cause, remedy=remedy)
        ).faults
    if faults:
        raise InputError(*faults)
