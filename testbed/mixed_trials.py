"""Trials whose cases have several pathogens, with a known efficacy against each mark."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtr

MODEL = {"time": "time", "event": "event", "treatment": "arm"}


@dataclass(frozen=True)
class MixedDesign:
    """A pathogen's marks are standard normal in a control case."""

    events: int = 200
    """The number expected."""
    efficacy: float = 0.6
    """Against a case, whatever its pathogens."""
    pathogens: tuple[float, float] = (4, 1.5)
    """The mean number in a control case, and in a treated case."""
    likeness: float = 0.2
    """The correlation between the marks of one case's pathogens."""
    spread_of_reads: float = 0
    """The standard deviation of the logarithm of a pathogen's reads."""
    shift: float = 0
    """The mean mark in a treated case. With 0 there is no sieve effect."""

    def ratio_beyond(self, cut: float) -> tuple[float, float]:
        """The hazard ratios of a pathogen drawn at random, with a mark below `cut` and above it."""
        above, below = ndtr(self.shift - cut) / ndtr(-cut), ndtr(cut - self.shift) / ndtr(cut)
        return float((1 - self.efficacy) * below), float((1 - self.efficacy) * above)


DESIGNS = {
    "VE 60%": MixedDesign(),
    "VE 80%": MixedDesign(efficacy=0.8),
    "60 cases": MixedDesign(events=60),
    "reads": MixedDesign(pathogens=(10, 3), spread_of_reads=1.5),
    "30 against 1": MixedDesign(efficacy=0.7, pathogens=(30, 1), likeness=0),
    "more if treated": MixedDesign(pathogens=(1.5, 4)),
}


def mixed_trial(
    design: MixedDesign, generator: np.random.Generator, marks: int = 1
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The subjects, and the pathogens with their `reads` and `mark_0`, `mark_1`, ..."""
    subjects = 4 * design.events
    arm = np.arange(subjects) % 2
    time = generator.exponential(size=subjects) / (1 - design.efficacy * arm)
    end = 0.6 / (2 - design.efficacy)
    cases = np.flatnonzero(time < end)
    counts = 1 + generator.poisson(np.array(design.pathogens)[arm[cases]] - 1)
    case = np.repeat(np.arange(len(cases)), counts)
    values = design.likeness**0.5 * generator.normal(size=(marks, len(cases)))[:, case]
    values += (1 - design.likeness) ** 0.5 * generator.normal(size=values.shape)
    values += design.shift * arm[cases[case]]
    reads = generator.lognormal(0, design.spread_of_reads, len(case))
    own = {"id": np.arange(subjects), "arm": arm, "time": time.clip(max=end), "event": time < end}
    columns = {f"mark_{at}": each for at, each in enumerate(values)}
    return pl.DataFrame(own), pl.DataFrame({"id": cases[case], "reads": reads, **columns})
