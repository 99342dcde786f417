"""The optional models, in the order of their findings, tables and figures."""

from markph.report.models.contrasts.section import ContrastsSection
from markph.report.models.density_ratio.section import DensityRatioSection
from markph.report.models.diagnostics.section import DiagnosticsSection
from markph.report.models.incidence.section import IncidenceSection
from markph.report.models.lunn_mcneil.section import LunnMcNeilSection
from markph.report.models.margin.section import MarginSection
from markph.report.models.mark_and_time.section import MarkAndTimeSection
from markph.report.models.missing_marks.section import MissingMarksSection
from markph.report.models.section import ModelCurve, ModelSection
from markph.report.models.sieve_effect.section import SieveEffectSection
from markph.report.models.subgroups.section import SubgroupsSection
from markph.schemas.analysis import AnalysisResult

SECTIONS: tuple[ModelSection, ...] = (
    SieveEffectSection(),
    SubgroupsSection(),
    MarginSection(),
    ContrastsSection(),
    MarkAndTimeSection(),
    IncidenceSection(),
    DensityRatioSection(),
    LunnMcNeilSection(),
    MissingMarksSection(),
    DiagnosticsSection(),
)
REFERENCES = [work for section in SECTIONS for work in section.references]
SCREEN_TESTS = {test.name: test for section in SECTIONS if (test := section.screen_test)}


def model_curve(result: AnalysisResult) -> ModelCurve | None:
    """The efficacy curve of the first fitted model that has one."""
    return next(filter(None, (section.curve(result) for section in SECTIONS)), None)
