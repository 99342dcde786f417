"""How a sieve effect is written, in an analysis, a subgroup or a screen."""

from collections.abc import Sequence

from markph.report import text
from markph.report.common.csv_rows import fields_of
from markph.report.text import Row
from markph.schemas.effects import LOWER_QUARTILE, UPPER_QUARTILE, SieveEffect
from markph.schemas.model import Design

_MOST_IN_FIGURE = 6
READING = "A ratio above 1 means that efficacy is lower against the first of the two compared."


def heading(level: float) -> str:
    return f"Ratio of hazard ratios ({text.share(level)} CI)"


def is_of_quartiles(effect: SieveEffect) -> bool:
    return (effect.label, effect.reference) == (UPPER_QUARTILE, LOWER_QUARTILE)


def compared(effect: SieveEffect) -> str:
    if is_of_quartiles(effect):
        return "third vs first quartile"
    return f"{effect.label} vs {effect.reference}"


def ratio(effect: SieveEffect, level: float | None = None) -> str:
    """With no finite estimate, whatever limit there is."""
    if effect.p_value is None:
        return "not estimable"
    name = "" if level is None else f"{text.share(level)} CI "
    lower = "0" if effect.lower is None else text.three_digits(effect.lower)
    upper = "∞" if effect.upper is None else text.three_digits(effect.upper)
    estimate = "no estimate" if effect.ratio is None else text.three_digits(effect.ratio)
    return f"{estimate} ({name}{lower} to {upper})"


def in_words(effect: SieveEffect, level: float) -> str:
    """The same, to follow "the ratio was"."""
    if effect.ratio is not None or effect.p_value is None:
        return ratio(effect, level)
    limits = [
        f"{side} {text.share(level)} limit {text.three_digits(limit)}"
        for side, limit in (("lower", effect.lower), ("upper", effect.upper))
        if limit is not None
    ]
    if len(limits) != 1:
        return f"not estimable ({text.listing(limits) or 'no confidence limit'})"
    return f"too {'small' if effect.lower is None else 'large'} to estimate ({limits[0]})"


def figure_notes(effects: Sequence[SieveEffect] | None) -> list[str]:
    """Lines for a forest plot, under the efficacies that they compare."""
    if not effects or len(effects) > _MOST_IN_FIGURE:
        return []
    pairwise = ", pairwise" if len(effects) > 1 else ""
    return [
        f"Ratio of hazard ratios{pairwise}, {text.shorten(compared(each), 44)}: {ratio(each)}"
        for each in effects
    ]


def csv_row(effect: SieveEffect, treatment: str) -> Row:
    named: Row = {"curve": "sieve_effect", "term": treatment, "label": compared(effect)}
    return {**named, "estimate": effect.ratio, **fields_of(effect, ("lower", "upper", "p_value"))}


def given_caveat(model: Design) -> str:
    if not model.given:
        return ""
    return (
        f"The sieve test and the ratios are adjusted for {text.listing(model.given_columns)}. "
        "Curves, efficacy by value and other tests of the mark are not."
    )


def methods(effects: Sequence[SieveEffect], model: Design) -> list[str]:
    """Sentences to follow those on the sieve test."""
    by_value = [each for each in effects if not is_of_quartiles(each)]
    given = text.listing(model.given_columns, 100)
    return [
        f"The sieve test was also adjusted for {given}, among the events in which that was known: "
        "a category was crossed with the strata, and a number entered as a covariate. Curves and "
        "efficacy by value were not so adjusted."
        if given
        else "",
        "The size of a sieve effect was expressed as a ratio of hazard ratios, from the sieve "
        "test's logistic regression and with its adjustments. Its confidence interval holds the "
        "ratios that the test did not reject."
        if effects
        else "",
        "A value was compared with the reference value among the events that had one of the two."
        if by_value
        else "",
        "A numerical mark's third quartile was compared with its first, with the log hazard ratio "
        "linear in the mark's rank."
        if len(by_value) < len(effects)
        else "",
    ]
