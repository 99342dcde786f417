"""The formatting of numbers, names and tests for a reader."""

import math
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

from markph.schemas.base import Number
from markph.schemas.estimates import HypothesisTest, Overall, Tests
from markph.schemas.model import Transform
from markph.schemas.planning import ProtocolScenario
from markph.schemas.simulation import Rate, SimulationRequest, SizeSummary

Hypothesis: TypeAlias = Literal["no_efficacy", "constant_efficacy"]
Cell: TypeAlias = str | float | None
Row: TypeAlias = dict[str, Cell]

ABSENT = "–"
HYPOTHESES: dict[Hypothesis, str] = {
    "no_efficacy": "No efficacy",
    "constant_efficacy": "Constant efficacy",
}
TEST_TITLES = {
    "general": "integrated-square test (Ta)",
    "monotone": "integrated test (Tm1)",
    "monotone_grid": "grid test (Tm2)",
    "score_general": "supremum score test",
    "score_monotone": "one-sided score test",
    "score_trend": "two-sided score test for trend",
    "sieve": "sieve test",
    "sieve_falls": "one-sided sieve test for falling efficacy",
    "sieve_rises": "one-sided sieve test for rising efficacy",
    "time_trend": "test for a trend over time",
}
_DIRECTION_OVERRIDES = {chr(code) for code in (*range(0x202A, 0x202F), *range(0x2066, 0x206A))}


def printable(text: str) -> str:
    """Escape terminal control characters, and characters that XML forbids."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cs", "Cn", "Zl", "Zp")
        or char in _DIRECTION_OVERRIDES
        else char
        for char in text
    )


def shorten(text: str, width: int) -> str:
    """Cut the middle, since names in a series usually differ at one end."""
    text = printable(text)
    half = (width - 1) // 2
    return text if len(text) <= width else f"{text[:half]}…{text[-half:]}"


def number(value: Number, digits: int = 3) -> str:
    if value is None:
        return ABSENT
    whole = 10**digits - 0.5 <= abs(value) < 1e12
    text = f"{value:,.0f}" if whole else f"{value + 0.0:.{digits}g}"
    return text.replace("-", "−")


def three_digits(value: float) -> str:
    """Three significant digits with no exponent, so that a column of rates is easy to compare."""
    places = 2 - math.floor(math.log10(value)) if value > 0 else 0
    return f"{value:,.{max(places, 0)}f}" if places < 10 else number(value)


def distinct_numbers(values: Iterable[float], digits: int = 3) -> list[str]:
    """Format numbers with as many digits as are needed to distinguish them."""
    values = list(values)
    while digits < 17 and len({number(value, digits) for value in values}) < len(set(values)):
        digits += 1
    return [number(value, digits) for value in values]


def percent(value: Number) -> str:
    if value is None:
        return ABSENT
    if 0.9995 <= value < 1:  # 100% is kept for an arm with no event.
        return "> 99.9%"
    return f"{round(100 * value, 1) + 0.0:,.1f}%".replace("-", "−")


def share(level: float) -> str:
    """A confidence or significance level, unrounded: 95%, 97.5%, 0.01%."""
    return f"{round(100 * level, 8):g}%"


def alpha_of(level: float) -> float:
    """The significance level that goes with a confidence level."""
    return round(1 - level, 12)


def p_value(value: Number) -> str:
    """Two significant digits, and more where two would round to a usual threshold.

    A value just under a threshold, such as 100/10,001, meets it and so may be rounded up to it.
    """
    if value is None:
        return ABSENT
    if value < 1e-4:
        return "< 0.0001"
    if value > 0.99:
        return "> 0.99"
    texts = [f"{value:#.{digits}g}" for digits in (2, 3, 4, 5)]
    texts = texts[:2] if value < float(texts[0]) else texts
    return next((text for text in texts if float(text) not in (0.01, 0.025, 0.05, 0.1)), texts[0])


def p_equals(value: Number, symbol: str = "p") -> str:
    if value is None:
        return f"{symbol} not available"
    text = p_value(value)
    return f"{symbol} {text}" if text[0] in "<>" else f"{symbol} = {text}"


def with_limits(estimate: Number, lower: Number, upper: Number, level: float | None = None) -> str:
    if estimate is None:
        return "not estimable"
    if lower is None and upper is None:
        return percent(estimate)
    prefix = "" if level is None else f"{share(level)} CI "
    return f"{percent(estimate)} ({prefix}{percent(lower)} to {percent(upper)})"


def is_unbounded(fit: Overall) -> bool:
    """Whether no control had an event, so that VE has an upper limit and no estimate."""
    return fit.ve is None and fit.upper is not None


def effect(fit: Overall, alpha: float) -> Literal["benefit", "harm"] | None:
    """The effect that a fit's p-value establishes. A profile interval can be too narrow."""
    if fit.p_value is None or fit.p_value > alpha:
        return None
    return "benefit" if (fit.statistic or 0) < 0 else "harm"


def efficacy(fit: Overall, level: float | None = None) -> str:
    if is_unbounded(fit):
        prefix = "" if level is None else f"{share(level)} CI "
        return f"−∞ ({prefix}−∞ to {percent(fit.upper)})"
    return with_limits(fit.ve, fit.lower, fit.upper, level)


def hazard_ratio(fit: Overall) -> str:
    if fit.upper is None:
        return "not estimable"
    ratio, lower, upper = (
        "∞" if ve is None else three_digits(1 - ve) for ve in (fit.ve, fit.upper, fit.lower)
    )
    return f"{ratio} ({lower} to {upper})"


def rate(value: Rate) -> str:
    if value.rate is None:
        return ABSENT
    return percent(value.rate) + ("" if value.se is None else f" (SE {100 * value.se:.1f})")


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listing(items: Iterable[object], most: int = 12, joint: str = "and") -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def to_original(mark: float, transform: Transform | None) -> float:
    """A transformed mark in its column's own units. Ranks need the data: see `MarkUnits`."""
    if transform in (None, "rank"):
        return mark
    if transform == "logit":
        return 1 / (1 + math.exp(min(-mark, 700)))
    return math.exp(min(mark * (math.log(10) if transform == "log10" else 1), 700))


def tests_of(tests: Tests, hypothesis: Hypothesis) -> list[tuple[str, HypothesisTest]]:
    """One hypothesis's tests by name, the primary one first."""
    present = [(name, test) for name, test in getattr(tests, hypothesis) if test is not None]
    return sorted(present, key=lambda named: (not named[1].primary, "sieve" not in named[0]))


def primary(tests: Tests, hypothesis: Hypothesis) -> tuple[str, HypothesisTest]:
    return tests_of(tests, hypothesis)[0]


def rejection_rates(size: SizeSummary) -> dict[str, Rate]:
    """Every test's rate, named `hypothesis.test`, then `overall`."""
    rates = {
        f"{hypothesis}.{name}": value
        for hypothesis in HYPOTHESES
        for name, value in getattr(size.rejection, hypothesis).items()
    }
    return {**rates, "overall": size.rejection.overall}


def scenario(request: SimulationRequest) -> str:
    chosen = request.scenario
    if isinstance(chosen, str):
        return "the crossing scenario" if chosen == "crossing" else f"scenario {chosen}"
    if isinstance(chosen, ProtocolScenario):
        return "a protocol"
    alpha, beta, gamma = (number(value, 6) for value in (chosen.alpha, chosen.beta, chosen.gamma))
    return f"α = {alpha}, β = {beta}, γ = {gamma}"
