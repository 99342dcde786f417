"""The name of a sequence, and the other spellings that it answers to."""

import polars as pl

_PLACE_WITH_SPACE = r"^\S*/[\p{L}.'’-]+( [\p{L}.'’-]+){1,4}/"
"""A strain's name such as A/New York/392/2004."""
_REVERSED = "_R_"
"""MAFFT puts this before the name of a sequence that it reverse-complemented."""


def split_headers(headers: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Names and descriptions. A name ends at its first space, unless that would give two
    sequences one name or cut a strain's name in two: it is then the whole header."""
    headers = headers.str.strip_chars()
    words, rest = headers.str.extract_groups(r"^(\S*)\s*(.+)?$").struct.unnest()
    is_whole = words.is_duplicated() | headers.str.contains(_PLACE_WITH_SPACE)
    return headers.zip_with(is_whole, words), rest.set(is_whole, None)


def spellings(names: pl.Series, descriptions: pl.Series) -> list[pl.Series]:
    """In order of preference: the name, the whole header and its first word, each without and
    with MAFFT's prefix."""
    headers = (names + " " + descriptions.fill_null("")).str.strip_chars()
    written = [names, headers, headers.str.extract(r"^(\S*)")]
    return [form for each in written for form in (each.str.strip_prefix(_REVERSED), each)]
