"""The headings and cells that several tables share."""

import math

from markph.report import text
from markph.report.common.units import rate_unit, shown_rate
from markph.schemas.base import Number, Series
from markph.schemas.estimates import Efficacy, EfficacyAtValue, HypothesisTest
from markph.schemas.model import Design

CURVE_ROWS = 5


def ve_heading(level: float) -> str:
    return f"VE ({text.share(level)} CI)"


def cases(fit: EfficacyAtValue, model: Design) -> list[str]:
    """Each arm's events, with its rate in brackets where there is follow-up."""
    return [
        text.number(events)
        + ("" if rate is None else f" ({text.three_digits(shown_rate(rate, model))})")
        for events, rate in (
            (fit.treated_events, fit.treated_rate),
            (fit.control_events, fit.control_rate),
        )
    ]


def cases_note(model: Design, weighted: bool) -> str:
    if model.allocation:
        return "The arms' columns count cases." + (weighted_note(model) if weighted else "")
    counts = f"The arms' columns count events, with the rate {rate_unit(model)} in brackets."
    return counts + (weighted_note(model) if weighted else "")


def weighted_note(model: Design) -> str:
    what = "efficacies" if model.allocation else "rates and efficacies"
    return f" Weighting for missing marks applies to the {what}, and not to the counts."


def spread(count: int, most: int) -> list[int]:
    return sorted({round(step * (count - 1) / (most - 1)) for step in range(most)})


def efficacy_cells(ve: Efficacy, place: float) -> list[str]:
    """VE and both kinds of limit at a place along the curve, counted in grid points."""

    def at(series: Series) -> Number:
        left, right = series[math.floor(place)], series[math.ceil(place)]
        if left is None or right is None:
            return None
        return left + (place % 1) * (right - left)

    lower, upper = at(ve.simultaneous.lower), at(ve.simultaneous.upper)
    return [
        text.with_limits(at(ve.estimate), at(ve.pointwise.lower), at(ve.pointwise.upper)),
        text.ABSENT if lower is None else f"{text.percent(lower)} to {text.percent(upper)}",
    ]


def outcome_cells(test: HypothesisTest) -> list[str]:
    return [
        text.number(test.statistic),
        text.number(test.critical_value),
        text.p_value(test.p_value),
    ]


def rates_note(model: Design, weighted: bool) -> str:
    """The end of a forest plot's caption, with its leading space."""
    rates = f" Rates are {rate_unit(model)}{' (PY)' if model.known_time_unit else ''}."
    return ("" if model.allocation else rates) + (weighted_note(model) if weighted else "")
