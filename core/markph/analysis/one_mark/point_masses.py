"""Values of a numerical mark that hold too many events for a curve to stand for them."""

from dataclasses import replace

import numpy as np

from markph.analysis.one_mark.curve_warnings import skewness
from markph.analysis.one_mark.effects import efficacy_by_value
from markph.analysis.one_mark.prepared import Prepared
from markph.messages.pitfalls import MASS_AT_VALUE, TRANSFORM_THE_REST
from markph.schemas.base import Notice
from markph.schemas.estimates import EfficacyAtValue
from markph.stats.trial import Floats
from markph.tables.trial.marks import Marks
from markph.tables.wording import spell

MASS = 0.15
_FEWEST_EVENTS = 5
_SKEWED = 1


def efficacy_at_masses(prepared: Prepared) -> tuple[list[EfficacyAtValue] | None, list[Notice]]:
    """A cause-specific fit and a warning for each such value, if the analysis has curves."""
    marks, level = prepared.data.marks, prepared.request.inference.level
    if prepared.grid is None or marks.is_category:
        return None, []
    (fits,) = efficacy_by_value(prepared.events, [_masses(marks)], level)
    if fits is None:
        return None, []
    marked = marks.pooled()
    others = marked[~np.isin(marked, [fit.mark for fit in fits])]
    remedy = TRANSFORM_THE_REST() if marks.transform is None and _log_helps(marked, others) else ""
    return fits, [
        MASS_AT_VALUE(
            share=fit.events / len(marked),
            column=prepared.data.model.mark.column,
            label=fit.label,
            efficacy=_in_words(fit, level),
            remedy=remedy,
        )
        for fit in fits
    ]


def _masses(marks: Marks) -> Marks:
    """With those values as its levels. Among few values, one must hold twice an even share."""
    values, counts = marks.tally()
    is_mass = counts >= max(_FEWEST_EVENTS, counts.sum() * max(MASS, 2 / len(values)))
    original = marks.tally(original=True)[0]
    if len(original) > len(values):  # A transform can round two marks to one.
        original = marks.in_own_units(values)
    labels = tuple(map(spell, original[is_mass].tolist()))
    return replace(marks, levels=values[is_mass], counts=counts[is_mass], labels=labels)


def _log_helps(marked: Floats, others: Floats) -> bool:
    if marked.min() <= 0 or np.ptp(others) == 0:
        return False
    return skewness(others) > max(_SKEWED, abs(skewness(np.log(others))))


def _in_words(fit: EfficacyAtValue, level: float) -> str:
    if fit.ve is None or fit.lower is None or fit.upper is None:
        return ""
    limits = f"{100 * level:g}% CI {fit.lower:.1%} to {fit.upper:.1%}"
    return f", against which efficacy was {fit.ve:.1%} ({limits})"
