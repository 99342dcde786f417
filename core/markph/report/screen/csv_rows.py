"""A screen's CSV table, with a row for each mark."""

from collections.abc import Iterator

from markph.report.common.csv_rows import VALUE_COLUMNS, fields_of
from markph.report.text import Row
from markph.schemas.screen import ScreenResult

_RANKING = (
    *("name", "column", "family", "events", "statistic"),
    *("p_value", "fwer_p_value", "holm_p_value", "fdr_q_value"),
)
_SIEVE = ("position", "sieve", "direction", "resampled_q_value", "wald_test", "wald_p_value")
_EFFICACY = ("mark", "ve", "lower", "upper")
_RATIO = ("label", "reference", "ratio", "lower", "upper")
_SIDES = ("low", "high")


def _prefixes(values: int) -> list[str]:
    names = _SIDES if values == 2 else [f"value{place}" for place in range(1, values + 1)]
    return [f"{name}_" for name in names]


def _effect_prefixes(effects: int) -> list[str]:
    return [f"sieve_effect{place if place > 1 else ''}_" for place in range(1, effects + 1)]


def columns(result: ScreenResult) -> list[str]:
    most = max((len(mark.ve_by_value or ()) for mark in result.marks), default=0)
    effects = max((len(mark.sieve_effect or ()) for mark in result.marks), default=0)
    return [
        *("rank", *_RANKING),
        *(side + field for side in _prefixes(2) for field in _EFFICACY),
        *("warnings", "job_id", "error", *_SIEVE, "flagged_by"),
        *(side + field for side in _prefixes(2) for field in VALUE_COLUMNS),
        *(
            value + field
            for value in (_prefixes(most) if most > 2 else ())
            for field in (*_EFFICACY, *VALUE_COLUMNS)
        ),
        *(effect + field for effect in _effect_prefixes(effects) for field in _RATIO),
    ]


def rows(result: ScreenResult) -> Iterator[Row]:
    for rank, mark in enumerate(result.marks, start=1):
        row = fields_of(mark, (*_RANKING, *_SIEVE, "job_id", "error")) | {
            "rank": None if mark.p_value is None else rank,
            "warnings": " ".join(warning.code for warning in mark.warnings),
            "flagged_by": " ".join(mark.flagged_by),
        }
        fits = sorted(mark.ve_by_value or [], key=lambda fit: fit.mark)
        for prefix, fit in zip(_prefixes(max(len(fits), 2)), fits, strict=False):
            row |= fields_of(fit, (*_EFFICACY, *VALUE_COLUMNS), prefix)
        effects = mark.sieve_effect or []
        for prefix, effect in zip(_effect_prefixes(len(effects)), effects, strict=True):
            row |= fields_of(effect, _RATIO, prefix)
        yield row
