"""Everything that the modules of this package declare.

`make warnings` runs this module, which writes the page that lists the warnings.
"""

import pkgutil
import re
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from types import ModuleType

import markph.messages
from markph.messages.template import TEMPLATES, Template
from markph.messages.warning import CODES, Code, ScreeningTest, Wording
from markph.schemas.base import Notice

_INTRODUCTION = """\
# Warnings

A result, a dataset or a table of features lists its `warnings`. Each has a `code`, which is stable,
and a `message`, which says what was found and what to do about it. Programs should test the code,
because the wording may change. [reports.md](reports.md) explains how messages are worded for each
reader.

A **serious** warning qualifies the findings, or means that a screen may not control its error rate.
A **carried** warning is about a file, and is repeated in every analysis of that file.

<!-- Written by `make warnings`. Edit core/markph/messages instead. -->
"""


@cache
def _modules() -> list[ModuleType]:
    found = pkgutil.iter_modules(markph.messages.__path__, "markph.messages.")
    return [import_module(module.name) for module in found]


def templates() -> list[Template]:
    _modules()
    return TEMPLATES


def codes() -> dict[str, Code]:
    """By name. A result from a later release may have a code that is not among them."""
    _modules()
    return CODES


def is_carried(code: str) -> bool:
    return code in codes() and CODES[code].carried


def qualifications(warnings: Iterable[Notice], model: str = "") -> list[str]:
    """What the main findings, or those of a model in `include`, say of a result's warnings."""
    given: dict[str, list[str]] = {}
    for warning in warnings:
        given.setdefault(warning.code, []).append(warning.message)
    found = (code for name, code in codes().items() if name in given and code.model == model)
    ranked = sorted(found, key=lambda code: (code.rank, code.name))
    return [
        " ".join([*map(_first_sentence, given[code.name] if code.quoted else []), code.qualifies])
        for code in ranked
        if code.qualifies
    ]


def _first_sentence(message: str) -> str:
    """In plain text. A full stop within a column's name ends no sentence."""
    found = re.match(r"(`[^`]*`|[^`])*?\.(?= |$)", message)
    return (found[0] if found else message).replace("`", "")


def undermining(test: ScreeningTest) -> set[str]:
    """The codes under which a screen by this test does not control its error rate."""
    return {name for name, code in codes().items() if test in code.undermines}


def warnings_page() -> str:
    """A table of the codes for each module, under the first line of its docstring."""
    sections = [_INTRODUCTION]
    listed: set[str] = set()
    for module in _modules():
        declared = (
            each.code if isinstance(each, Wording) else each for each in vars(module).values()
        )
        own = {code.name for code in declared if isinstance(code, Code)} - listed
        listed |= own
        if own:
            heading = (module.__doc__ or "").splitlines()[0].rstrip(".")
            rows = "".join(_row(CODES[name]) for name in sorted(own))
            sections.append(f"## {heading}\n\n| Code | Kind | Meaning |\n|---|---|---|\n{rows}")
    return "\n".join(sections)


def _row(code: Code) -> str:
    kind = "serious" if code.severity == "serious" else "carried" if code.carried else ""
    return f"| `{code.name}` | {kind} | {code.meaning} |\n"


if __name__ == "__main__":
    print(warnings_page(), end="")
