"""The sieve effect's CSV rows and methods."""

from collections.abc import Iterator

from markph.report.common import sieve_effects
from markph.report.models.section import Methods, ModelSection
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult


class SieveEffectSection(ModelSection):
    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        return (sieve_effects.csv_row(each, treatment) for each in result.sieve_effect or [])

    def methods(self, result: AnalysisResult) -> Methods:
        effects = [each for each in result.sieve_effect or [] if each.p_value is not None]
        pairs = "These intervals were not adjusted for the number of values."
        return Methods(
            paragraph=[
                *sieve_effects.methods(effects, result.settings.model),
                pairs if len(effects) > 1 else "",
            ]
        )
