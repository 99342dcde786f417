"""API keys: whose each is, and what it may do."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime

_NAME = r"[A-Za-z0-9][\w.@-]{0,63}"
_ENTRY = re.compile(rf"({_NAME})(?:/({_NAME}))?\s*:\s*([!-~]+)(?:\s+expires=(\S+))?", re.ASCII)


@dataclass(frozen=True)
class Caller:
    """Who a request comes from."""

    tenant: str
    label: str | None = None
    """What the audit log calls the key."""
    may_write: bool = True
    metrics_only: bool = False
    """Such a key belongs to no tenant: `tenant` is then only its name."""
    expires: datetime | None = None

    @property
    def expired(self) -> bool:
        return self.expires is not None and self.expires <= datetime.now(UTC)


def parse_keys(
    full: str | None, read_only: str | None, metrics: str | None = None, may_be_empty: bool = False
) -> dict[str, Caller]:
    """The caller of each key. A `ValueError` says what is wrong without quoting a key."""
    if metrics is not None and full is None and read_only is None:
        raise ValueError("A metrics API key needs API keys too. With none, /metrics is open.")
    callers: dict[str, Caller] = {}
    counts = Counter[str]()
    for what, text, may_write, metrics_only in [
        ("API key", full, True, False),
        ("Read-only API key", read_only, False, False),
        ("Metrics API key", metrics, False, True),
    ]:
        entries = _entries(text or "")
        if text is not None and not (entries or may_be_empty):
            raise ValueError(f"The {what}s are set but hold no entry. Write `name:key`.")
        for number, entry in enumerate(entries, start=1):
            tenant, label, key, expires = _parse_entry(f"{what} {number}", entry)
            counts[tenant] += 1
            label = label or f"{tenant}#{counts[tenant]}"
            caller = Caller(tenant, label, may_write, metrics_only, expires)
            first = callers.setdefault(key, caller)
            if first.tenant != tenant:
                raise ValueError(f"{what} {number} is given to two tenants. Use one each.")
            if (first.may_write, first.metrics_only) != (may_write, metrics_only):
                other = "full" if first.may_write else "read-only"
                raise ValueError(f"{what} {number} is also a {other} key. Make a new one.")
            if first.expires != expires:
                raise ValueError(f"{what} {number} is listed twice, with two expiries. Keep one.")
    return callers


def _entries(text: str) -> list[str]:
    lines = [line for line in text.splitlines() if not line.lstrip().startswith("#")]
    return [entry.strip() for entry in ",".join(lines).split(",") if entry.strip()]


def _parse_entry(which: str, entry: str) -> tuple[str, str | None, str, datetime | None]:
    if not (match := _ENTRY.fullmatch(entry)):
        raise ValueError(
            f"{which} is not `name:key` or `name/label:key`, with an optional ` expires=DATE`. A "
            "name or label has letters, digits and `_.@-`; a key has printable ASCII but no space "
            "or comma."
        )
    tenant, label, key, date = match.groups()
    if date is None:
        return tenant, label, key, None
    try:
        expires = datetime.fromisoformat(date)
    except ValueError:
        raise ValueError(
            f"{which} has a bad expiry. Write `expires=2030-01-31` or `expires=2030-01-31T12:00Z`."
        ) from None
    return tenant, label, key, expires.replace(tzinfo=expires.tzinfo or UTC)
