"""Comparing what two different computations give, which agrees only to rounding error."""

import math

from pydantic import BaseModel


def assert_agree(found: object, expected: object, path: str = "") -> None:
    """Floats agree to rounding error, at any depth, and everything else is equal.

    How a result was asked for is no part of what it found.
    """
    if path.endswith("/provenance/request"):
        return
    found, expected = (
        each.model_dump() if isinstance(each, BaseModel) else each for each in (found, expected)
    )
    if isinstance(found, dict) and isinstance(expected, dict):
        assert found.keys() == expected.keys(), path
        for name, part in expected.items():
            assert_agree(found[name], part, f"{path}/{name}")
    elif isinstance(found, list | tuple) and isinstance(expected, list | tuple):
        assert len(found) == len(expected), path
        for place, part in enumerate(expected):
            assert_agree(found[place], part, f"{path}/{place}")
    elif isinstance(found, float) and isinstance(expected, float):
        agree = math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-12)
        assert agree, f"{path}: {found} is not {expected}"
    else:
        assert found == expected, f"{path}: {found!r} is not {expected!r}"
