"""How a warning is declared."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from markph.messages.template import Template
from markph.schemas.base import Notice

ScreeningTest = Literal["sieve", "no_efficacy", "constant_efficacy"]
EVERY_TEST: tuple[ScreeningTest, ...] = ("sieve", "no_efficacy", "constant_efficacy")

CODES: dict[str, "Code"] = {}
"""Every code that has been declared."""


@dataclass(frozen=True)
class Code:
    """One kind of warning. Declare it in a module of `markph.messages`."""

    name: str
    """Its stable name in results."""
    meaning: str
    """One line for docs/warnings.md."""
    qualifies: str = field(default="", kw_only=True)
    """What the findings say of it, if they should not be read without it."""
    quoted: bool = field(default=False, kw_only=True)
    """Whether the findings first quote the message's opening sentence, which may name no field."""
    rank: int = field(default=10, kw_only=True)
    """The findings give the lowest first."""
    model: str = field(default="", kw_only=True)
    """The model in `include` whose findings it qualifies, if not the main ones."""
    undermines: Sequence[ScreeningTest] = field(default=(), kw_only=True)
    """The tests with which a screen no longer holds its error rate."""
    carried: bool = field(default=False, kw_only=True)
    """Whether a warning about a file is repeated in every analysis of it."""

    def __post_init__(self) -> None:
        if CODES.setdefault(self.name, self) is not self:
            raise ValueError(f"The warning {self.name} is declared twice.")

    @property
    def severity(self) -> Literal["serious", "advisory"]:
        return "serious" if self.qualifies or self.undermines else "advisory"

    def says(self, template: str) -> "Wording":
        """A code has one wording, or one for each of its causes."""
        return Wording(self, Template(template))


@dataclass(frozen=True)
class Wording:
    """Call it with the template's slots to get the warning."""

    code: Code
    template: Template

    def __call__(self, **slots: object) -> Notice:
        return Notice(code=self.code.name, message=self.template(**slots))
