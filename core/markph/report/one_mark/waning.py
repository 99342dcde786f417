"""The finding on efficacy over time: whether it changes, or the marks do."""

from markph.report import text
from markph.report.one_mark.caveats import uneven_exposure
from markph.schemas.analysis import AnalysisResult
from markph.schemas.estimates import HypothesisTest


def over_time(result: AnalysisResult) -> str:
    """The test given the mark decides. Results of earlier releases have only the other."""
    trend, waning = result.tests.time_trend, result.tests.waning
    if trend is None or trend.p_value is None:
        return ""
    if waning is None or waning.p_value is None:
        return _ignoring_the_mark(result, trend)
    model = result.settings.model
    marks = text.listing([model.mark.column, *model.given_columns])
    claim = (
        "the hazard ratio changes over follow-up against one and the same mark (test for a trend "
        f"over time, given {marks}: {text.p_equals(waning.p_value)})"
    )
    if _rejects(result, waning):
        return text.sentences(
            f"There is evidence that {claim}.",
            f"Estimated efficacy {_change(waning)} with time.",
            f"Ignoring the mark, it was {periods}." if (periods := _periods(result)) else "",
            uneven_exposure(result.sample, rises=_change(waning) == "falls"),
        )
    said = f"The data do not establish that {claim}."
    if not _rejects(result, trend):
        return said
    return text.sentences(
        said,
        f"Ignoring the mark, estimated efficacy {_change(trend)} with time "
        f"({text.p_equals(trend.p_value)})"
        + (f": it was {periods}." if (periods := _periods(result)) else "."),
        "If the marks changed with time, that could account for it. A change in protection is not "
        "ruled out.",
    )


def _ignoring_the_mark(result: AnalysisResult, trend: HypothesisTest) -> str:
    claim = (
        "the hazard ratio changes over follow-up "
        f"(test for a trend over time: {text.p_equals(trend.p_value)})"
    )
    if not _rejects(result, trend):
        return f"The data do not establish that {claim}."
    return text.sentences(
        f"There is evidence that {claim}.",
        f"Estimated efficacy {_change(trend)} with time"
        + (f": it was {periods}." if (periods := _periods(result)) else "."),
        uneven_exposure(result.sample, rises=_change(trend) == "falls"),
        "This ignores the mark: if the marks change with time, a sieve effect can pass for a "
        "change in efficacy."
        if any(warning.code == "confounded" for warning in result.warnings)
        else "",
    )


def _rejects(result: AnalysisResult, test: HypothesisTest) -> bool:
    return (test.p_value or 0) <= text.alpha_of(result.settings.inference.level)


def _change(test: HypothesisTest) -> str:
    """What efficacy does with time."""
    return "falls" if (test.statistic or 0) > 0 else "rises"


def _periods(result: AnalysisResult) -> str:
    """Efficacy in the first period and in the last."""
    periods = [
        f"{text.efficacy(period, result.settings.inference.level)} from time "
        + " to ".join(text.distinct_numbers([period.since, period.tau]))
        for period in result.ve_over_time or []
    ]
    return f"{periods[0]}, and {periods[-1]}" if periods else ""
