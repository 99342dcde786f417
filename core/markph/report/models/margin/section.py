"""What the test of efficacy against a margin adds to a report."""

from collections.abc import Iterator

from markph.report import text
from markph.report.common.cells import ve_heading
from markph.report.common.csv_rows import fields_of
from markph.report.models.section import Methods, ModelSection
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding, TextTable
from markph.schemas.estimates import EfficacyAtValue, OverallFit


class MarginSection(ModelSection):
    summary_tables = ("null_ve",)

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        if not (margin := _margin(result)):
            return []
        alpha, p_value = _one_sided_alpha(result), result.overall.null_p_value
        overall = f"Overall efficacy has no Wald test; compare its lower limit with {margin}."
        if p_value is not None:
            verdict = "There is evidence" if p_value <= alpha else "The data do not establish"
            overall = (
                f"{verdict} that overall efficacy exceeds {margin} (one-sided "
                f"{text.p_equals(p_value)}, judged at {text.share(alpha)})."
            )
        said = text.sentences(overall, _by_value(result, margin, alpha))
        return [Finding(topic="null_ve", title=f"Does efficacy exceed {margin}?", text=said)]

    def tables(self, result: AnalysisResult) -> Iterator[TextTable]:
        if not (margin := _margin(result)):
            return
        fits = _fits(result)
        yield TextTable(
            name="null_ve",
            title=f"Efficacy against a margin of {margin}",
            headings=[
                result.settings.model.mark.column,
                ve_heading(result.settings.inference.level),
                "One-sided p",
            ],
            rows=[[name, text.efficacy(fit), text.p_value(fit.null_p_value)] for name, fit in fits],
            note=text.sentences(
                f"Each p tests that VE is at most {margin}. It is below "
                f"{text.share(_one_sided_alpha(result))} just when the lower limit is above that.",
                "Where an arm has no event there is no Wald test."
                if any(fit.interval == "profile" for _, fit in fits)
                else "",
            ),
        )

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        for name, fit in _fits(result) if _margin(result) else []:
            named: Row = {"curve": "ve_above_margin", "term": treatment, "label": name}
            limits = fields_of(fit, ("lower", "upper"))
            yield {**named, "estimate": fit.ve, **limits, "p_value": fit.null_p_value}

    def methods(self, result: AnalysisResult) -> Methods:
        if not (margin := _margin(result)):
            return Methods()
        scope = ", overall and against each value," if result.ve_by_value else ""
        said = (
            f"The hypothesis that efficacy is at most {margin} was tested{scope} by a one-sided "
            f"Wald test at the {text.share(_one_sided_alpha(result))} level."
        )
        return Methods(tests=[said])


def _margin(result: AnalysisResult) -> str:
    null_ve = result.settings.inference.null_ve
    return "" if null_ve is None else text.share(null_ve).replace("-", "−")


def _one_sided_alpha(result: AnalysisResult) -> float:
    """The level at which the test agrees with the two-sided interval."""
    return text.alpha_of(result.settings.inference.level) / 2


def _fits(result: AnalysisResult) -> list[tuple[str, OverallFit | EfficacyAtValue]]:
    by_value = [(str(fit.label), fit) for fit in result.ve_by_value or []]
    return [("Overall", result.overall), *by_value]


def _by_value(result: AnalysisResult, margin: str, alpha: float) -> str:
    fits, column = result.ve_by_value or [], result.settings.model.mark.column
    tested = [(fit.label, fit.null_p_value) for fit in fits if fit.null_p_value is not None]
    above = [label for label, p_value in tested if p_value <= alpha]
    others = [label for label, p_value in tested if p_value > alpha]
    untested = [fit.label for fit in fits if fit.null_p_value is None]
    return text.sentences(
        f"Efficacy above {margin} is established against {column} = {text.listing(above)}."
        if above
        else "",
        f"It is not established against {column} = {text.listing(others, joint='or')}."
        if others
        else "",
        f"There is no Wald test for {text.listing(untested, joint='or')}." if untested else "",
        "Each value is tested on its own." if len(tested) > 1 else "",
    )
