"""An analysis that has passed its checks, with its events, risk sets and weights."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.model import Design
from markph.stats.cases.allocation import risk_sets_of
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.kernel.grid import Grid
from markph.stats.trial import Trial
from markph.stats.weighting import InverseProbability, Weighting, spline_columns
from markph.tables import Table, TrialData


class SharedRiskSets:
    """Keeps the last risk sets, for the next mark whose trial has the very same rows."""

    def __init__(self) -> None:
        self._last: tuple[Trial, RiskSets] | None = None

    def of(self, trial: Trial, *, efron: bool) -> RiskSets:
        rows = ("time", "event", "covariates", "entry", "stratum", "origin")
        if self._last is None or any(
            getattr(trial, a) is not getattr(self._last[0], a) for a in rows
        ):
            self._last = trial, risk_sets_of(trial, efron=efron)
        return self._last[1]


@dataclass(frozen=True, eq=False)
class Prepared:
    """An analysis that can run."""

    request: AnalysisRequest
    data: TrialData
    grid: Grid | None
    """None when there are to be no curves."""
    table: Table
    joined: Table | None
    shared: SharedRiskSets = field(default_factory=SharedRiskSets)

    @cached_property
    def events(self) -> Events:
        return events_of(
            self.data.trial, self.data.model, self.data.model.mark.missing, self.shared
        )


def events_of(trial: Trial, design: Design, missing: str, shared: SharedRiskSets) -> Events:
    risk_sets = shared.of(trial, efron=design.ties == "efron")
    return Events(trial, risk_sets, weighting_for(trial, missing))


def weighting_for(trial: Trial, missing: str) -> Weighting:
    """The events' weights. There are none if no mark is missing, since each would be 1."""
    if missing not in ("ipw", "aipw") or trial.missing_predictors is None:
        return Weighting()
    if (marked := ~np.isnan(trial.mark[trial.event])).all():
        return Weighting()
    if missing == "ipw":
        return InverseProbability(marked, trial.missing_predictors, None)
    columns = [trial.covariates[trial.event, :1], trial.missing_predictors]
    if trial.auxiliary is not None:
        columns.append(spline_columns(trial.auxiliary, marked))
    basis = np.hstack(columns)
    # What the marked events say of the mark is not extrapolated beyond them.
    basis = np.clip(basis, basis[marked].min(axis=0), basis[marked].max(axis=0))
    return InverseProbability(marked, trial.missing_predictors, basis)
