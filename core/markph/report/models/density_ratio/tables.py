"""The tables of the density-ratio model."""

from markph.report import text
from markph.report.common.cells import CURVE_ROWS, efficacy_cells, outcome_cells, spread, ve_heading
from markph.report.common.units import MarkUnits
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable

_MOST_POINTS = 12
_DENSITY_RATIO_TESTS = {
    "wald": "Constant efficacy, Wald test",
    "wald_falls": "The same, against falling efficacy",
    "wald_rises": "The same, against rising efficacy",
    "likelihood_ratio": "Constant efficacy, likelihood ratio test",
    "no_efficacy": "No efficacy, Wald test",
    "fit": "Check of the straight line",
    "independence": "Check that marks do not drift with time",
}


def density_ratio(result: AnalysisResult) -> list[TextTable]:
    model = result.density_ratio
    if model is None or model.tests.wald.p_value is None:
        return []
    units, options = MarkUnits.of(result), result.settings.density_ratio
    scale = f" on the {units.transform} scale" if units.transform else ""
    parameters = [
        ("α, the intercept", model.alpha),
        *(
            (f"β, for a unit of {name}{'' if index else scale}", slope)
            for index, (name, slope) in enumerate(model.beta.items())
        ),
        ("γ, the overall log hazard ratio", model.gamma),
    ]
    shown = spread(len(model.at), _MOST_POINTS if options and options.at else CURVE_ROWS)
    labels = units.spelled((model.at[index][0] for index in shown), 4)
    return [
        TextTable(
            name="density_ratio",
            title="The density-ratio model",
            headings=["Parameter", "Estimate", "Standard error"],
            rows=[
                [name, text.number(each.estimate), text.number(each.se)]
                for name, each in parameters
            ],
            note="The log hazard ratio at the mark v is α + βv + γ. The fit uses "
            f"{text.count(model.events, 'marked event')}.",
        ),
        TextTable(
            name="density_ratio_tests",
            title="Tests under the density-ratio model",
            headings=["Test", "Statistic", "Critical value", "p"],
            rows=[
                [_DENSITY_RATIO_TESTS[name], *outcome_cells(test)]
                for name, test in model.tests
                if test.p_value is not None
            ],
            note="A small p-value in a check speaks against the model.",
        ),
        TextTable(
            name="density_ratio_ve",
            title="Efficacy under the density-ratio model",
            headings=[
                *model.beta,
                ve_heading(result.settings.inference.level),
                "Simultaneous limits",
            ],
            rows=[
                [
                    label,
                    *(text.number(v, 4) for v in model.at[index][1:]),
                    *efficacy_cells(model.ve, index),
                ]
                for label, index in zip(labels, shown, strict=True)
            ],
            note=f"The result has all {len(model.at):,} points."
            if len(shown) < len(model.at)
            else "",
        ),
    ]
