"""How a contrast is written, whether it is of hazard ratios or of risk ratios."""

from markph.report import text
from markph.report.common.csv_rows import fields_of
from markph.report.text import Row
from markph.schemas.categories import Contrast


def pair_name(pair: Contrast) -> str:
    return f"{pair.label} vs {pair.reference}"


def ratio_with_limits(pair: Contrast, level: float | None = None) -> str:
    if pair.ratio is None or pair.lower is None or pair.upper is None:
        return "not estimable"
    ratio, lower, upper = map(text.three_digits, (pair.ratio, pair.lower, pair.upper))
    prefix = "" if level is None else f"{text.share(level)} CI "
    return f"{ratio} ({prefix}{lower} to {upper})"


def contrast_row(pair: Contrast, curve: str, treatment: str) -> Row:
    """Its CSV row, on the scale of the ratio."""
    named: Row = {"curve": curve, "term": treatment, "label": pair_name(pair)}
    return {**named, "estimate": pair.ratio, **fields_of(pair, ("lower", "upper", "p_value"))}
