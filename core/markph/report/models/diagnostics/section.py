"""What the diagnostics add to a report."""

from collections.abc import Iterator

from markph.report import text
from markph.report.chart import Chart
from markph.report.common.references import Work
from markph.report.models.diagnostics.tables import goodness_of_fit, sensitivity
from markph.report.models.section import Methods, ModelSection
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable

LIN_WEI_YING = Work(
    "Lin, Wei and Ying",
    "Lin DY, Wei LJ, Ying Z",
    1993,
    "Checking the Cox model with cumulative sums of martingale-based residuals",
    "Biometrika",
    "80(3), 557–572",
)


class DiagnosticsSection(ModelSection):
    references = (LIN_WEI_YING,)

    def cautions(self, result: AnalysisResult) -> list[str]:
        return [*_failed_checks(result), *_bandwidth_at_an_end(result)]

    def tables(self, result: AnalysisResult) -> list[TextTable | None]:
        return [goodness_of_fit(result), sensitivity(result)]

    def methods(self, result: AnalysisResult) -> Methods:
        repeated = "The analysis was repeated at half and twice the bandwidth."
        checked = (
            "Proportional hazards were checked by a supremum test of martingale residuals "
            f"cumulated over time and mark ({LIN_WEI_YING})."
        )
        return Methods(
            curves=[repeated] if result.sensitivity else [],
            checks=[checked] if result.goodness_of_fit else [],
        )

    def charts(self, result: AnalysisResult) -> list[Chart]:
        baseline, check = result.baseline, result.goodness_of_fit
        covariates = "all 0" if baseline and baseline.covariate_means is None else "at their means"
        return [
            Chart(
                "baseline",
                "Baseline hazard",
                f"The smoothed hazard of a control subject whose covariates are {covariates}.",
                draw="models.diagnostics.figures:baseline",
                present=bool(baseline and baseline.strata),
                shares_x=not result.is_category,
            ),
            Chart(
                "goodness_of_fit",
                "Goodness of fit",
                "Residuals cumulated over time and mark, beside paths drawn under the model. Each "
                "path is shown at the mark where it strays furthest. An observed path outside the "
                "others suggests an effect that changes with time.",
                draw="models.diagnostics.figures:goodness_of_fit",
                present=bool(check and check.covariates),
            ),
            Chart(
                "sensitivity",
                "Other bandwidths",
                "Efficacy at other bandwidths.",
                draw="models.diagnostics.figures:sensitivity",
                present=bool(result.ve and result.sensitivity),
                shares_x=not result.is_category,
                shares_y=not result.is_category,
                on_efficacy_scale=True,
            ),
            Chart(
                "bandwidth",
                "Cross-validation",
                "The cross-validated partial likelihood at each bandwidth tried.",
                draw="models.diagnostics.figures:bandwidth",
                present=result.bandwidth_selection is not None,
            ),
        ]


def _failed_checks(result: AnalysisResult) -> Iterator[str]:
    checks = result.goodness_of_fit.covariates if result.goodness_of_fit else {}
    alpha = text.alpha_of(result.settings.inference.level)
    # The treatment is tested at the full level, and the other covariates divide it.
    failed = [
        f"{name} ({text.p_equals(check.p_value)})"
        for index, (name, check) in enumerate(checks.items())
        if check.p_value is not None and check.p_value * (len(checks) - 1 if index else 1) <= alpha
    ]
    if failed:
        yield (
            f"The goodness-of-fit check of proportional hazards failed for {text.listing(failed)}: "
            "the effect seems to change with time, and the estimates average over it."
        )


def _bandwidth_at_an_end(result: AnalysisResult) -> Iterator[str]:
    selection = result.bandwidth_selection
    if selection and selection.chosen in (selection.bandwidths[0], selection.bandwidths[-1]):
        end = "narrowest" if selection.chosen == selection.bandwidths[0] else "widest"
        yield (
            f"Cross-validation chose the {end} bandwidth that it tried, so it found no best one, "
            f"and the curve may be {'rougher' if end == 'narrowest' else 'flatter'} than the truth."
        )
