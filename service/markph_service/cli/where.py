"""`--where`, from its comparisons to the request's conditions."""

import re
from collections.abc import Iterable
from typing import Any

_FIELDS = {">=": "at_least", ">": "above", "<=": "at_most", "<": "below", "!=": "other_than"}
_OR_MISSING = " or missing"
# The first `=` decides, so `group=<65` keeps the label "<65", and `age>65=Y` names `age>65`.
_WITH_EQUALS = re.compile(r"([^=]*?)([<>!]?=)(.*)", re.DOTALL)
_WITHOUT_EQUALS = re.compile(r"(.*)([<>])(.*)", re.DOTALL)


def conditions(comparisons: Iterable[str]) -> dict[str, list[str] | dict[str, Any]]:
    values: dict[str, list[str]] = {}
    ranges: dict[str, dict[str, Any]] = {}
    for comparison in comparisons:
        found = _WITH_EQUALS.fullmatch(comparison) or _WITHOUT_EQUALS.fullmatch(comparison)
        if not found:
            raise ValueError(
                f"write NAME=VALUE, or compare with !=, <, <=, > or >=, not {comparison!r}. "
                "Put a comparison in quotes, as in 'age>30', or the shell takes it for a file."
            )
        column, operator, value = found.groups()
        if operator == "=":
            values.setdefault(column, []).append(value)
        else:
            _add(ranges.setdefault(column.strip(), {}), operator, value.strip())
    if both := [column for column in values if column.strip() in ranges]:
        raise ValueError(f"give {both[0]!r} values to keep or comparisons, not both.")
    return {**values, **ranges}


def _add(condition: dict[str, Any], operator: str, value: str) -> None:
    if value.endswith(_OR_MISSING):
        condition["or_missing"] = True
    field, value = _FIELDS[operator], value.removesuffix(_OR_MISSING)
    if operator == "!=":
        condition.setdefault(field, []).append(value)
    elif condition.setdefault(field, value) != value:
        raise ValueError(f"one column has two limits with {operator}. Keep one.")
