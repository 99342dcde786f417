"""Cutting subjects' ids out of longer names, such as those of sequences."""

import re

import polars as pl

from markph.tables.wording import count, refusal

_PLACEHOLDER = re.compile(r"\{(\w{1,100})\}")


def match_groups(names: pl.Series, pattern: str, pointer: str) -> list[pl.Series]:
    """All that the pattern matches in each name, then each of its groups; null for no match.

    The pattern is a user's, so it runs on polars' engine, which never backtracks and so takes time
    linear in the names.
    """
    try:
        whole = names.str.extract(pattern, 0)
        found = names.str.extract_groups(pattern)
    except pl.exceptions.PolarsError as error:
        reason = str(error).partition("error: ")[2].rpartition("error: ")[2].partition("\n")[0]
        raise refusal(
            f"The pattern cannot be used: {reason.rstrip('.') or 'it does not compile'}. Give a "
            "short regular expression with no look-ahead, look-behind or backreference.",
            pointer,
        ) from None
    return [whole, *(found.struct.unnest().get_columns() if found.struct.fields else [])]


def cut_ids(names: pl.Series, pattern: str, template: str | None, pointer: str) -> pl.Series:
    """The template with the pattern's groups filled in, or null where the pattern finds no id.

    `pointer` is that of the object with `pattern` and `id`.
    """
    whole, *captured = match_groups(names, pattern, f"{pointer}/pattern")
    groups = {group.name: group for group in captured}
    groups |= {str(number): group for number, group in enumerate([whole, *captured])}

    parts = _PLACEHOLDER.split(template or _default_template(len(captured), pointer))
    if len(parts) == 1 or set(parts[1::2]) - set(groups):
        raise refusal(
            f"The pattern has {count(len(captured), 'group')} in parentheses. Make the id of "
            "them, with {1} for the first and {0} for the whole match.",
            f"{pointer}/id",
        )
    ids = whole.str.slice(0, 0) + parts[0]
    for group, text in zip(parts[1::2], parts[2::2], strict=True):
        ids = ids + groups[group].fill_null("") + text
    return ids.str.strip_chars().replace("", None).alias("")


def _default_template(groups: int, pointer: str) -> str:
    if groups > 1:
        raise refusal(
            f"The pattern has {groups} groups. Say how they make the id, as in {{1}}-{{2}}.",
            f"{pointer}/id",
        )
    return f"{{{groups}}}"
