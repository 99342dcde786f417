"""What a model in `include` declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from markph.analysis.one_mark.fitting import Fit
from markph.analysis.one_mark.prepared import Prepared
from markph.schemas.analysis import AnalysisRequest, Extra
from markph.schemas.base import Notice, Result
from markph.schemas.faults import Fault
from markph.schemas.limits import Limits
from markph.stats.cases.case_table import CaseTable
from markph.stats.events import Events
from markph.stats.inference.resampling import Outcome
from markph.stats.kernel.local_fit import LocalFit
from markph.stats.newton import Checkpoint
from markph.stats.trial import Floats
from markph.tables import TrialData
from markph.tables.trial.marks import Marks

Computed: TypeAlias = tuple[Result | Sequence[Result] | None, list[Notice]]
"""A model's part of the result, or None if the curves have gaps; and its warnings."""


@dataclass(frozen=True, eq=False)
class ModelInputs:
    """What the analysis has computed by the time that the models are fitted."""

    prepared: Prepared
    fit: Fit
    sieve: dict[str, Outcome]
    """The sieve tests, by name."""
    checkpoint: Checkpoint
    """Takes the fraction of this model's work that is done."""

    @property
    def local_fit(self) -> LocalFit:
        """Only for a model that `needs_curves`."""
        assert self.fit.curves is not None
        return self.fit.curves.local


@dataclass(frozen=True)
class ScreenTest:
    """A Wald test that a screen can give beside its own test."""

    applies_to: Callable[[Marks], bool]
    statistics: Callable[[Events, Floats], Floats]
    """Takes a row for each mark. A statistic is positive when VE falls as its mark rises."""
    warnings: Callable[[CaseTable | None, Floats], list[list[Notice]]] = lambda _, marks: [
        [] for _ in marks
    ]
    """Takes the same rows, and gives each its warnings about this test."""


@dataclass(frozen=True)
class IncludedModel:
    """One value of `include`."""

    name: Extra
    """Also the field of the result that holds it."""
    compute: Callable[[ModelInputs], Computed]
    needs_curves: bool = False
    allows_for_units: bool = False
    """Whether all its tests and limits allow for `Trial.unit`. If not, `cluster` is refused."""
    allows_for_shares: bool = False
    """Whether it also allows for `Trial.pathogens`. If not, it is refused for such a trial."""
    unmet_need: Callable[[TrialData], str | None] = lambda data: None
    """What the model needs and this trial lacks, in words that follow "needs"."""
    size_faults: Callable[[AnalysisRequest, TrialData, Limits], list[Fault]] = lambda *_: []
    screen_test: ScreenTest | None = None
