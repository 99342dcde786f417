"""A simulation's table of rejection rates and coverage."""

from collections.abc import Iterator

from markph.report import text
from markph.schemas.display import TextTable
from markph.schemas.simulation import Rate, SimulationResult, SizeSummary

_BANDS = {"ve": "VE", "cv": "CV over the interval", "cv_test_grid": "CV over the test grid"}
_SIZES_ACROSS = 4
_FIRST = ("sieve", "sieve_falls", "sieve_rises", "score_trend", "score_general", "score_monotone")


def rates_of(size: SizeSummary, hypothesis: text.Hypothesis) -> dict[str, Rate]:
    """One hypothesis's tests, the primary one first. An older result has no sieve test."""
    rates: dict[str, Rate] = getattr(size.rejection, hypothesis)
    rates = {name: rates[name] for name in _FIRST if name in rates} | rates
    return rates | {"overall": size.rejection.overall} if hypothesis == "no_efficacy" else rates


def title_of(test: str) -> str:
    words = "ordinary Cox model" if test == "overall" else text.TEST_TITLES[test]
    return words[0].upper() + words[1:]


def tables(result: SimulationResult) -> list[TextTable]:
    level, sizes = result.settings.inference.level, result.power_curve
    found = []
    for start in range(0, len(sizes), _SIZES_ACROSS):
        across = sizes[start : start + _SIZES_ACROSS]
        lines = zip(*(_lines(size, level) for size in across), strict=True)
        found.append(
            TextTable(
                name="rejection",
                title="Rejection and coverage" + (", continued" if start else ""),
                headings=["Subjects", *(f"{size.subjects:,}" for size in across)],
                rows=[[line[0][0], *(c for _, *cells in line for c in cells)] for line in lines],
                note=f"Tests are at the {text.share(1 - level)} level.",
            )
        )
    return found


def _lines(size: SizeSummary, level: float) -> Iterator[list[str]]:
    """The table of one size: a heading alone, or a name and its cell."""
    yield ["Mean events", text.number(size.mean_events, 4)]
    yield ["Trials not estimable", f"{size.not_estimable:,} of {size.replicates:,}"]
    for hypothesis, words in text.HYPOTHESES.items():
        yield [f"Rejection of {words.lower()}"]
        yield from ([title_of(n), text.rate(r)] for n, r in rates_of(size, hypothesis).items())
    if size.rejection.time_trend:
        yield ["Rejection of no waning"]
        yield [title_of("time_trend"), text.rate(size.rejection.time_trend)]
    yield [f"Coverage of the {text.share(level)} simultaneous bands"]
    yield from ([_BANDS[name], text.rate(rate)] for name, rate in size.coverage)
