"""How often each sequence was read, as its name gives it."""

import polars as pl

from markph.messages.pathogens import BAD_COUNTS, COUNTS_NEED_ONE_GROUP
from markph.tables.id_patterns import match_groups
from markph.tables.wording import listing, refusal

_POINTER = "/counts"


def counts_in(spelt: list[pl.Series], pattern: str, is_subject: pl.Series) -> pl.Series:
    """From the first spelling of each name that the pattern fits, and null where it fits none."""
    groups = [match_groups(names, pattern, _POINTER)[1:] for names in spelt]
    if len(groups[0]) != 1:
        raise refusal(COUNTS_NEED_ONE_GROUP(), _POINTER)
    text = pl.select(pl.coalesce([group for (group,) in groups])).to_series()
    counts = text.cast(pl.Float64, strict=False)
    is_count = (counts.is_finite() & (counts > 0)).fill_null(False)
    if (is_bad := is_subject & text.is_not_null() & ~is_count).any():
        found, names = (listing(each.filter(is_bad).to_list(), 3) for each in (text, spelt[0]))
        raise refusal(BAD_COUNTS(found=found, names=names), _POINTER)
    return counts
