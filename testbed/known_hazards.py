"""Whole trials from a design drawn at random, with every hazard known.

Hazards are constant within each of 40 periods of a follow-up of length 1, so that the true hazard
ratios and cumulative incidences have closed forms.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy.special import expit, ndtr

from markph.stats.trial import Floats
from testbed.random_designs import SHAPES, RandomDesign

PERIODS = 40
_MIDDLES = (np.arange(PERIODS) + 0.5) / PERIODS
_COVARIATE = np.array([-1.4, -0.5, 0, 0.5, 1.4])
_DROPOUT = 0.2
"""The rate of censoring."""


@dataclass(frozen=True, eq=False)
class KnownHazards:
    """The mark takes the values 0, 1, …, and is a number if there are many."""

    design: RandomDesign
    values: int
    sieve: float
    """The log hazard ratio against the last value, minus that against the first."""
    cumulative_hazard: float
    """Of a control, over the whole of follow-up."""

    @cached_property
    def log_ratios(self) -> Floats:
        """Strata by covariate values by periods by marks."""
        design = self.design
        shaped = SHAPES[design.covariate_shape](_COVARIATE)
        in_time = design.waning[:, None] * (_MIDDLES - 0.5)
        in_time += design.booster_jump * (design.booster_time < _MIDDLES)
        whatever_mark = in_time[:, None] + design.covariate_on_efficacy * shaped[:, None]
        by_mark = np.log1p(-design.efficacy) + self.sieve * np.linspace(-0.5, 0.5, self.values)
        log_ratios: Floats = whatever_mark[..., None] + by_mark
        return log_ratios

    @cached_property
    def hazards(self) -> Floats:
        """Arms, then as `log_ratios`: the cumulative hazard over one period."""
        design = self.design
        waves = 0.05 + np.exp(-0.5 * ((_MIDDLES[:, None] - design.waves) / 0.07) ** 2).sum(axis=1)
        shaped = SHAPES[design.covariate_shape](_COVARIATE)
        expected = (
            design.mark_by_stratum[:, None, None]
            + design.covariate_on_mark * shaped[:, None]
            + design.mark_drift * _MIDDLES
            + design.takeover_jump * (design.takeover_time < _MIDDLES)
        )
        typical = np.average(expected.mean(axis=1) @ waves, weights=design.stratum_shares)
        centred = expected - typical / waves.sum()
        reach = np.sqrt(1 + centred.var()) * (1 if self.values < 12 else 2.5)
        cuts = np.r_[-np.inf, np.linspace(-reach, reach, self.values + 1)[1:-1], np.inf]
        shares = np.diff(ndtr(cuts - centred[..., None]), axis=-1)
        control = self.cumulative_hazard * shares * (waves / waves.sum())[:, None]
        return np.stack([control, control * np.exp(self.log_ratios)])

    @cached_property
    def chances(self) -> Floats:
        """As `hazards`: the probability of an event in each period with each mark."""
        total = self.hazards.sum(axis=-1, keepdims=True)
        survival = np.exp(total - total.cumsum(axis=-2))
        chances: Floats = survival * -np.expm1(-total) * self.hazards / total
        return chances

    def incidence(self, periods: int) -> Floats:
        """Arms by marks: the cumulative incidence by the end of so many periods."""
        by_stratum = self.chances[:, :, :, :periods].sum(axis=3).mean(axis=2)
        incidence: Floats = self.design.stratum_shares @ by_stratum
        return incidence

    def log_ratio(self, marks: Floats, times: Floats) -> Floats:
        """Marks by times, averaged over the events' strata and covariate values."""
        shares = self._arms @ self.chances.sum(axis=(3, 4)).swapaxes(0, 1)
        shares *= self.design.stratum_shares[:, None]
        in_time = np.tensordot(shares / shares.sum(), self.log_ratios[..., 0])
        by_mark = self.sieve * marks / (self.values - 1)
        log_ratio: Floats = by_mark[:, None] + np.interp(times, _MIDDLES, in_time)
        return log_ratio

    @property
    def _arms(self) -> Floats:
        return np.array([1 - self.design.allocation, self.design.allocation])

    def draw(self, generator: np.random.Generator, *, lose_marks: bool) -> pl.DataFrame:
        """With `lose_marks`, about a third are missing at random given the arm and the time.

        A trial in which an arm has no marked event would be refused, and is drawn again.
        """
        count = round(self.design.events / (self._arms @ self.incidence(PERIODS).sum(axis=1)))
        arm = (generator.random(count) < self.design.allocation).astype(int)
        stratum = generator.choice(len(self.design.waning), count, p=self.design.stratum_shares)
        level = generator.integers(len(_COVARIATE), size=count)
        # Each cell's distribution function is offset by its number, so that one search serves all.
        cell = np.ravel_multi_index((arm, stratum, level), self.chances.shape[:3])
        size = PERIODS * self.values
        steps = self.chances.reshape(-1, size).cumsum(axis=1)
        offset = (steps + np.arange(len(steps))[:, None]).ravel()
        outcome = np.searchsorted(offset, cell + generator.random(count)) - cell * size
        period, mark = np.divmod(outcome, self.values)
        failure = (period + generator.random(count)) / PERIODS
        time = np.minimum(failure, generator.exponential(1 / _DROPOUT, count).clip(max=1))
        event = time == failure
        kept = generator.random(count) < (expit(1.6 - 0.8 * arm - time) if lose_marks else 1)
        if len(np.unique(arm[event & kept])) < 2:
            return self.draw(generator, lose_marks=lose_marks)
        columns = {"time": time, "event": event, "arm": arm, "stratum": stratum}
        marks = np.where(event & kept, mark, np.nan)
        return pl.DataFrame(columns | {"x": _COVARIATE[level], "mark": marks}, nan_to_null=True)
