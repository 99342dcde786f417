"""The presenter of a power calculation."""

from collections.abc import Iterator, Sequence

from markph.report import text
from markph.report.chart import Chart
from markph.report.document import Section
from markph.report.presenter import Analyses, Presenter
from markph.schemas import planning
from markph.schemas.display import FigureOptions, Finding, TextTable
from markph.schemas.simulation import Rate, SimulationResult

COLUMNS = ("quantity", "test", "events", "subjects", "power", "se", "trials", "lower", "upper")
_TESTS = {
    "sieve": "two-sided sieve test",
    "sieve_falls": text.TEST_TITLES["sieve_falls"],
    "sieve_rises": text.TEST_TITLES["sieve_rises"],
}


class PowerPresenter(Presenter):
    """Presents a simulation of a protocol, whose result has a `plan`."""

    result: SimulationResult

    @property
    def _plan(self) -> planning.Plan:
        assert self.result.plan is not None
        return self.result.plan

    @property
    def _scenario(self) -> planning.ProtocolScenario:
        assert isinstance(self.result.settings.scenario, planning.ProtocolScenario)
        return self.result.settings.scenario

    @property
    def _test(self) -> str:
        return _TESTS[self._plan.test]

    @property
    def _alpha(self) -> str:
        return text.share(1 - self.result.settings.inference.level)

    def title(self) -> str:
        return "Events needed for a sieve analysis"

    def one_line(self) -> str:
        return ", ".join(
            f"{text.share(need.power)} power "
            + ("not found" if need.events is None else f"at {need.events:,} events")
            for need in self._plan.needed
        )

    def findings(self) -> list[Finding]:
        return [
            *map(_needed, self._plan.needed),
            *(Finding(topic="simulation", title=self.title(), text=said) for said in self._basis()),
        ]

    def _basis(self) -> list[str]:
        """The power at the smallest and largest sizes, and the assumptions behind it."""
        plan, scenario = self._plan, self._scenario
        ends = plan.power[:: max(1, len(plan.power) - 1)]
        rates = text.listing(f"{text.percent(at.rate)} with {_events(at)} events" for at in ends)
        stated = text.listing(
            f"{text.share(point.ve)} at mark {text.number(point.mark, 6)}"
            for point in scenario.efficacy
        )
        waning = f", and {text.share(scenario.waning)} of it is lost by the end of follow-up"
        return [
            f"At the {self._alpha} level, the power of the {self._test} is {rates}.",
            f"This assumes that {text.share(scenario.attack_rate)} of controls have an event, and "
            f"that their marks are {_distribution(scenario.marks)}. Efficacy is {stated}"
            f"{waning if scenario.waning else ''}. Overall efficacy is then "
            f"{text.percent(plan.overall_ve)}, and with "
            f"{text.percent(self.result.settings.allocation)} of subjects treated, that arm has "
            f"{text.percent(plan.treated_share)} of the events.",
            "Events are those of both arms that have a mark. Enrol more subjects to make up for "
            "dropout and for events whose mark will be missing.",
        ]

    def tables(self) -> list[TextTable]:
        rows = [
            [
                _events(at),
                f"{at.subjects:,}",
                text.rate(Rate(rate=at.rate, se=at.se, trials=at.trials)),
                text.rate(size.rejection.overall),
                text.rate(size.rejection.time_trend) if size.rejection.time_trend else text.ABSENT,
            ]
            for at, size in zip(self._plan.power, self.result.power_curve, strict=True)
        ]
        return [
            TextTable(
                name="power",
                title="Power",
                headings=[
                    "Events",
                    "Subjects",
                    "Sieve test",
                    "Overall efficacy",
                    "Trend over time",
                ],
                rows=rows,
                note=f"How often each test rejected at the {self._alpha} level: the {self._test}, "
                "the Cox model's test of overall efficacy, and the test for a trend over time. SE "
                "is the Monte Carlo standard error, in percentage points.",
            )
        ]

    def charts(self) -> list[Chart]:
        caption = (
            f"The power of the {self._test} by the number of events, with two Monte Carlo "
            "standard errors either side. Diamonds mark the events needed, with their 95% Monte "
            "Carlo intervals."
        )
        return [Chart("power", "Power", caption, draw="power.figures:power")]

    def body(self, options: FigureOptions | None, analyses: Analyses | None) -> list[Section]:
        return [Section(None, [*self.pictures(options).values(), *self.tables()])]

    def methods(self) -> list[list[str]]:
        settings = self.result.settings
        sizes = (
            f"{text.listing((_events(at) for at in self._plan.power), 50)} events"
            if settings.subjects is None
            else f"{text.listing((f'{at.subjects:,}' for at in self._plan.power), 50)} subjects"
        )
        logarithm = (
            "logarithm of the " if isinstance(self._scenario.marks, planning.LognormalMarks) else ""
        )
        return [
            [
                f"We simulated {text.count(settings.replicates, 'trial')} with {sizes} "
                f"(seed {settings.seed}).",
                "Subjects were independent, were randomised one by one, and were followed for the "
                "same time with no dropout.",
                "The controls' hazard and the distribution of their marks were constant in time.",
                f"The log hazard ratio was linear in the {logarithm}mark between the marks at "
                "which efficacy was stated, and constant beyond them."
                + (
                    " Efficacy at every mark fell in the same proportion, linearly with time."
                    if self._scenario.waning
                    else ""
                ),
            ],
            [
                f"Given each trial's event times and arms, its marks were drawn "
                f"{planning.MARK_SETS} times, and each set was analysed by the {self._test} at the "
                f"{self._alpha} level.",
                "That is a score test of whether the rank of an event's mark predicts its arm, "
                "given its risk set and time.",
                "A test that could not be computed counted as not rejecting.",
                "Monte Carlo standard errors come from the spread among trials.",
                "The events needed were interpolated between the two neighbouring sizes, taking "
                "the probit of power as linear in the square root of the number of events.",
            ],
        ]

    def csv_columns(self) -> Sequence[str]:
        return COLUMNS

    def csv_rows(self) -> Iterator[text.Row]:
        for need in self._plan.needed:
            yield {"quantity": "needed", "test": self._plan.test, **dict(need)}
        for at, size in zip(self._plan.power, self.result.power_curve, strict=True):
            rejection = size.rejection
            others = {"overall": rejection.overall, "time_trend": rejection.time_trend}
            for test, rate in (rejection.constant_efficacy | others).items():
                if rate is not None:
                    cells = ("power", test, at.events, at.subjects, rate.rate, rate.se, rate.trials)
                    yield dict(zip(COLUMNS, cells, strict=False))


def _events(at: planning.PowerAtSize) -> str:
    return f"{at.events:,.0f}"


def _needed(need: planning.EventsNeeded) -> Finding:
    power = f"{text.share(need.power)} power"
    topic, title = "events_needed", f"Events for {power}"
    if need.events is None:
        words = f"The sizes simulated give no number of events for {power}."
        return Finding(topic=topic, title=title, headline="Not found", text=words)
    lower = "below the smallest size" if need.lower is None else f"{need.lower:,}"
    upper = "above the largest size" if need.upper is None else f"{need.upper:,}"
    interval = f"95% Monte Carlo interval {lower} to {upper}"
    return Finding(
        topic=topic,
        title=title,
        headline=f"{need.events:,} events",
        figure=interval,
        text=f"{power} needs {need.events:,} events ({interval}), or about {need.subjects:,} "
        "subjects.",
    )


def _distribution(marks: planning.MarkDistribution) -> str:
    match marks:
        case planning.NormalMarks() | planning.GammaMarks():
            mean, sd = text.number(marks.mean, 6), text.number(marks.sd, 6)
            return f"{marks.distribution}, with mean {mean} and standard deviation {sd}"
        case planning.LognormalMarks():
            median, sd = text.number(marks.median, 6), text.number(marks.log10_sd, 6)
            return f"lognormal, with median {median} and a standard deviation of {sd} in log10"
        case planning.UniformMarks():
            return f"uniform from {text.number(marks.low, 6)} to {text.number(marks.high, 6)}"
        case planning.DiscreteMarks():
            values = [text.number(value, 6) for value in marks.values]
            if marks.shares is None:
                return f"drawn from {text.listing(values, 8)}"
            pairs = zip(values, marks.shares, strict=True)
            return text.listing((f"{value} in {text.share(share)}" for value, share in pairs), 8)
