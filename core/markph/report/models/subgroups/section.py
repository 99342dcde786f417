"""What the subgroups add to a report."""

from collections.abc import Iterator

from markph.report import text
from markph.report.chart import Chart
from markph.report.common import sieve_effects
from markph.report.common.cells import outcome_cells, ve_heading
from markph.report.common.csv_rows import VALUE_COLUMNS, fields_of
from markph.report.common.units import is_unordered
from markph.report.models.section import Methods, ModelSection
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Number
from markph.schemas.display import Finding, TextTable
from markph.schemas.effects import Subgroup
from markph.schemas.estimates import Overall

MOST_DRAWN = 50
"""The rows of a figure."""
_MOST_QUOTED = 4
_UNADJUSTED = "Results within a subgroup are not adjusted for the number of subgroups."


class SubgroupsSection(ModelSection):
    summary_tables = ("subgroups",)

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        if result.subgroups is None:
            return []
        by, p_value = result.settings.model.by, interaction_p(result)
        figure = text.p_equals(p_value)
        claim = f"the sieve effect differs between the subgroups of {by}"
        basis = f"(test of interaction: {figure})"
        if p_value is None:
            verdict, headline = "unavailable", "Could not be tested"
            said = f"Whether {claim} could not be tested; see the warnings."
        elif p_value <= text.alpha_of(result.settings.inference.level):
            verdict, headline = "differs", text.capital(claim)
            said = f"There is evidence that {claim} {basis}."
        else:
            verdict, headline = "not_established", "Not established"
            said = (
                f"The data do not establish that {claim} {basis}. A small p-value in one subgroup "
                "and a large one in another does not show a difference."
            )
        return [
            Finding(
                topic="interaction",
                title=f"Does the sieve effect differ by {by}?",
                headline=headline,
                verdict=verdict,
                figure=None if p_value is None else figure,
                text=text.sentences(said, _quoted(result), _UNADJUSTED, unadjusted),
            )
        ]

    def tables(self, result: AnalysisResult) -> Iterator[TextTable]:
        if result.subgroups is None:
            return
        by, level = result.settings.model.by, result.settings.inference.level
        yield TextTable(
            name="subgroups",
            title=f"Subgroups by {by}",
            headings=[
                *(result.settings.model.mark.column, "Treated events", "Control events"),
                *(ve_heading(level), sieve_effects.heading(level), "Sieve p"),
            ],
            rows=[row for each in result.subgroups for row in _table_rows(each, f"{by}")],
            note=text.sentences(
                f"Test of interaction: {text.p_equals(interaction_p(result))}.",
                _UNADJUSTED,
                "Nor are the ratios for the number of values." if is_unordered(result) else "",
                sieve_effects.READING,
                "" if result.is_category else "The quartiles are each subgroup's own.",
                sieve_effects.given_caveat(result.settings.model),
            ),
        )
        warned = [
            [each.label, ", ".join(dict.fromkeys(notice.code for notice in each.warnings))]
            for each in result.subgroups
            if each.warnings
        ]
        if warned:
            yield TextTable(
                name="subgroup_warnings",
                title="Warnings about single subgroups",
                headings=["Subgroup", "Warnings"],
                rows=warned,
                words=[1],
                note="The result has their words.",
            )

    def test_rows(self, result: AnalysisResult) -> list[list[str]]:
        test = result.tests.interaction
        return [["Test of interaction", test.alternative, *outcome_cells(test)]] if test else []

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        for each in result.subgroups or []:
            for row in _csv_rows(each, treatment):
                named: Row = {"curve": f"subgroup_{row['curve']}", "subgroup": each.label}
                yield {**row, **named, "term": treatment}
        if result.subgroups:
            yield {"curve": "interaction", "term": treatment, "p_value": interaction_p(result)}

    def methods(self, result: AnalysisResult) -> Methods:
        if result.subgroups is None:
            return Methods()
        is_family = len(result.subgroups) > 2 or is_unordered(result)
        return Methods(
            paragraph=[
                f"Each subgroup of {result.settings.model.by} was analysed on its own in the same "
                "way, with no adjustment for the number of subgroups.",
                "To test whether the sieve effect differed between them, the subgroups were "
                "crossed with the strata, the mark's rank was added to the sieve test's "
                "regression, and its product with a subgroup's indicator was tested.",
                "The smallest p-value among the products was adjusted for their number by "
                "resampling."
                if is_family
                else "",
            ]
        )

    def charts(self, result: AnalysisResult) -> list[Chart]:
        subgroups, level = result.subgroups or [], text.share(result.settings.inference.level)
        ending = f"with {level} confidence intervals. An arrow is a limit beyond the axis."
        return [
            Chart(
                "subgroups",
                "Sieve effect by subgroup",
                text.sentences(
                    f"The sieve effect in each subgroup, {ending}",
                    sieve_effects.READING,
                    _UNADJUSTED,
                ),
                draw="models.subgroups.figures:ratios",
                present=any(each.sieve_effect for each in subgroups),
            ),
            Chart(
                "subgroup_efficacy",
                "Efficacy by subgroup",
                f"Efficacy in each subgroup, {ending} {_UNADJUSTED}",
                draw="models.subgroups.figures:efficacy",
                present=any(each.overall for each in subgroups),
                on_efficacy_scale=True,
            ),
        ]


def interaction_p(result: AnalysisResult) -> Number:
    return result.tests.interaction.p_value if result.tests.interaction else None


def _quoted(result: AnalysisResult) -> str:
    level = result.settings.inference.level
    parts = [
        f"{sieve_effects.in_words(effect, level)} in {each.label}"
        for each in result.subgroups or []
        for effect in each.sieve_effect or []
    ]
    if is_unordered(result) or not 0 < len(parts) <= _MOST_QUOTED:
        return ""
    return f"The ratio of hazard ratios was {text.listing(parts)}."


def _table_rows(subgroup: Subgroup, by: str) -> Iterator[list[str]]:
    name = f"{by} = {subgroup.label}"
    if subgroup.overall is None or subgroup.sample is None:
        yield [f"{name}: could not be analysed"]
        return
    yield [name]
    arms, p_value = subgroup.sample.arms, subgroup.sieve.p_value if subgroup.sieve else None
    counts = map(text.number, (arms.treated.events, arms.control.events))
    yield ["Any", *counts, text.efficacy(subgroup.overall), "", text.p_value(p_value)]
    for fit in subgroup.ve_by_value or []:
        counts = map(text.number, (fit.treated_events, fit.control_events))
        yield [str(fit.label), *counts, text.efficacy(fit), "", ""]
    for effect in subgroup.sieve_effect or []:
        yield [sieve_effects.compared(effect), "", "", "", sieve_effects.ratio(effect), ""]


def _csv_rows(subgroup: Subgroup, treatment: str) -> Iterator[Row]:
    if subgroup.overall and subgroup.sample:
        arms = subgroup.sample.arms
        yield {
            **_efficacy_row("overall", subgroup.overall),
            "treated_events": arms.treated.events,
            "control_events": arms.control.events,
            "sieve_p_value": subgroup.sieve.p_value if subgroup.sieve else None,
        }
    for fit in subgroup.ve_by_value or []:
        yield _efficacy_row("ve_by_value", fit) | fields_of(fit, (*VALUE_COLUMNS, "sieve_p_value"))
    yield from (sieve_effects.csv_row(each, treatment) for each in subgroup.sieve_effect or [])


def _efficacy_row(curve: str, fit: Overall) -> Row:
    return {"curve": curve, "estimate": fit.ve, **fields_of(fit, ("lower", "upper", "p_value"))}
