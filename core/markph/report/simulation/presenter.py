"""What the report, the CSV table and a notebook say of a simulation."""

from collections.abc import Iterator, Sequence

from markph.report import text
from markph.report.power import presenter as plan
from markph.report.power.presenter import PlanText
from markph.schemas.display import Finding, TextTable
from markph.schemas.simulation import Rate, SimulationResult, SizeSummary

_COLUMNS = ("subjects", "quantity", "name", "mark", "value", "se", "trials")
_BANDS = {"ve": "VE", "cv": "CV over the interval", "cv_test_grid": "CV over the test grid"}
_SIZES_ACROSS = 4
_FIRST = ("sieve", "sieve_falls", "sieve_rises", "score_trend", "score_general", "score_monotone")


def title(result: SimulationResult) -> str:
    return PlanText.title if result.plan else f"Simulation under {text.scenario(result.settings)}"


def one_line(result: SimulationResult) -> str:
    """For `repr`."""
    if result.plan:
        return PlanText(result).one_line()
    sizes = text.listing((f"{size.subjects:,}" for size in result.power_curve), 4)
    trials = text.count(result.replicates, "trial")
    return f"{trials} of {sizes} subjects under {text.scenario(result.settings)}"


def rates_of(size: SizeSummary, hypothesis: text.Hypothesis) -> dict[str, Rate]:
    """One hypothesis's tests, the primary one first. An older result has no sieve test."""
    rates: dict[str, Rate] = getattr(size.rejection, hypothesis)
    rates = {name: rates[name] for name in _FIRST if name in rates} | rates
    return rates | {"overall": size.rejection.overall} if hypothesis == "no_efficacy" else rates


def title_of(test: str) -> str:
    words = "ordinary Cox model" if test == "overall" else text.TEST_TITLES[test]
    return words[0].upper() + words[1:]


def findings(result: SimulationResult) -> list[str | Finding]:
    if result.plan:
        return PlanText(result).findings()
    settings, coverage = result.settings, result.coverage
    level = settings.inference.level
    largest = "At the largest size, " if len(result.power_curve) > 1 else ""
    none, constant = (
        f"the {text.TEST_TITLES[name]} rejected the hypothesis of {words.lower()} in "
        f"{text.rate(rate)} of trials"
        for hypothesis, words in text.HYPOTHESES.items()
        for name, rate in [*rates_of(result, hypothesis).items()][:1]
    )
    return [
        f"{largest}{text.count(result.replicates, 'trial')} of {result.subjects:,} subjects were "
        f"simulated under {text.scenario(settings)}, with {result.mean_events:,.1f} events on "
        f"average. Trials with no estimate at some grid point: {result.not_estimable:,}.",
        f"At the {text.share(1 - level)} level, {none}, and {constant}. The ordinary Cox model's "
        f"test rejected in {text.rate(result.rejection.overall)}. A rate is a size where the "
        "scenario satisfies the hypothesis, and a power where it does not.",
        f"The {text.share(level)} simultaneous bands held the whole true curve in "
        f"{text.rate(coverage.ve)} of trials for VE and {text.rate(coverage.cv)} for CV. "
        "SE is the Monte Carlo standard error, in percentage points.",
    ]


def methods(result: SimulationResult) -> list[list[str]] | None:
    """A plan's. Those of the paper's scenarios share their words with an analysis's."""
    return PlanText(result).methods() if result.plan else None


def tables(result: SimulationResult) -> list[TextTable]:
    """For the report, `summary()` and the page."""
    if result.plan:
        return PlanText(result).tables()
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


def captions(result: SimulationResult) -> dict[str, str]:
    if result.plan:
        return PlanText(result).captions()
    trials = f"over the estimable trials of {result.subjects:,} subjects"
    return {
        "power": "How often each test rejects, with two Monte Carlo standard errors either side.",
        "estimates": f"The true curves and the mean estimates, {trials}.",
        "standard_errors": f"The spread of the estimates and their mean standard error, {trials}.",
        "coverage": f"How often the pointwise intervals hold the true value, {trials}.",
    }


def columns(result: SimulationResult) -> Sequence[str]:
    return plan.COLUMNS if result.plan else _COLUMNS


def rows(result: SimulationResult) -> Iterator[text.Row]:
    return PlanText(result).rows() if result.plan else _study_rows(result)


def _study_rows(result: SimulationResult) -> Iterator[text.Row]:
    for size in result.power_curve:
        cells: list[tuple[text.Cell, ...]] = [
            ("trials", name, None, getattr(size, name))
            for name in ("replicates", "not_estimable", "mean_events")
        ]
        waning = {"time_trend": size.rejection.time_trend} if size.rejection.time_trend else {}
        shares = {"rejection": text.rejection_rates(size) | waning, "coverage": dict(size.coverage)}
        cells += [
            (quantity, name, None, share.rate, share.se, share.trials)
            for quantity, rates in shares.items()
            for name, share in rates.items()
        ]
        cells += [
            (curve, name, mark, value)
            for curve in ("beta", "ve", "cv")
            for name, series in getattr(size.curves, curve)
            for mark, value in zip(size.curves.marks, series, strict=True)
        ]
        for row in cells:
            yield dict(zip(_COLUMNS, (size.subjects, *row), strict=False))
