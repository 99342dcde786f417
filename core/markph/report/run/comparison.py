"""What differs between two runs, as their reports would show it."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

from markph.report import text
from markph.report.common import sieve_effects
from markph.report.kinds import presenter_of
from markph.report.run.summary import primary_of, survivors
from markph.schemas.analysis import AnalysisResult
from markph.schemas.run import Change, ItemResult, RunItem
from markph.schemas.screen import ScreenResult

_Kind: TypeAlias = Literal["conclusion", "setting", "count", "estimate", "warning"]
_ORDER: tuple[_Kind, ...] = ("conclusion", "setting", "count", "estimate", "warning")
_VERDICT = re.compile("there is evidence|not establish", re.IGNORECASE)
"""How a finding that has no `verdict`, such as that of waning, words the outcome of a test."""


class _Fact(NamedTuple):
    kind: _Kind
    what: str
    shown: str
    identity: str | None = None
    """What is compared, if not the words. A verdict stays the same when its wording changes."""


def changes_between(earlier: list[RunItem], later: list[RunItem]) -> list[Change]:
    """Conclusions come first."""
    before, after = ({item.path: item for item in items} for items in (earlier, later))
    changes = [
        change
        for path in after | before
        for change in _changes(path, before.get(path), after.get(path))
    ]
    return sorted(changes, key=lambda change: _ORDER.index(change.kind))


def _changes(path: str, before: RunItem | None, after: RunItem | None) -> Iterator[Change]:
    if not (before and after and before.result and after.result):
        was, now = _outcome(before), _outcome(after)
        if was != now:
            yield Change(item=path, kind="conclusion", what="Result", before=was, after=now)
        return
    old, new = ({fact[:2]: fact for fact in _facts(each)} for each in (before.result, after.result))
    for kind, what in new | old:
        absent = _Fact(kind, what, "none")
        first, second = old.get((kind, what), absent), new.get((kind, what), absent)
        if (first.identity or first.shown) != (second.identity or second.shown):
            yield Change(item=path, kind=kind, what=what, before=first.shown, after=second.shown)


def _outcome(item: RunItem | None) -> str:
    if item is None:
        return "Not in the plan"
    return primary_of(item.result).conclusion if item.result else "Could not be analysed"


def _facts(result: ItemResult) -> Iterator[_Fact]:
    for finding in presenter_of(result).findings():
        what = finding.title.rstrip("?")
        if finding.verdict:
            yield _Fact("conclusion", what, finding.headline or finding.verdict, finding.verdict)
        elif verdicts := _VERDICT.findall(finding.text):
            said = (each for each in finding.text.split(". ") if _VERDICT.search(each))
            yield _Fact("conclusion", what, ". ".join(said), " ".join(verdicts))
        if finding.figure:
            yield _Fact("estimate", what, finding.figure)
    yield from _settings(result.provenance.request or {})
    yield _Fact("setting", "Method version", str(result.provenance.method_version))
    if sample := result.sample:
        yield _Fact("count", "Subjects", f"{sample.subjects:,}")
        arms = f"{sample.arms.treated.events:,} : {sample.arms.control.events:,}"
        yield _Fact("count", "Events (treated : control)", f"{sample.events:,} ({arms})")
        yield _Fact("count", "Events with no mark", f"{sample.missing_marks:,}")
        yield _Fact("count", "Rows dropped", f"{sample.dropped_rows:,}")
    yield from (_Fact("warning", warning.code, "given") for warning in result.warnings)
    yield from _of_screen(result) if isinstance(result, ScreenResult) else _of_analysis(result)


def _settings(asked: Mapping[str, object], at: str = "") -> Iterator[_Fact]:
    for name, value in asked.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{at}{name}.")
        else:
            yield _Fact("setting", at + name, json.dumps(value, ensure_ascii=False))


def _of_screen(result: ScreenResult) -> Iterator[_Fact]:
    surviving = set(survivors(result))
    for mark in (mark for mark in result.marks if mark.name in surviving or mark.flagged_by):
        how = "survives the adjustment" if mark.name in surviving else "flagged by its q-value"
        side = f" (efficacy {mark.direction})" if mark.direction else ""
        yield _Fact("conclusion", f"The mark {mark.name}", how + side)
    yield _Fact("count", "Marks tested", f"{sum(m.p_value is not None for m in result.marks):,}")
    yield _Fact("count", "Marks filtered out", f"{len(result.filtered):,}")


def _of_analysis(result: AnalysisResult) -> Iterator[_Fact]:
    for fit in result.ve_by_value or ():
        yield _Fact("estimate", f"VE against {fit.label or fit.mark}", text.efficacy(fit))
    for effect in result.sieve_effect or ():
        what = f"Ratio of hazard ratios, {effect.label} against {effect.reference}"
        yield _Fact("estimate", what, sieve_effects.ratio(effect))
    if result.ve and isinstance(bandwidth := result.settings.smoothing.bandwidth, float):
        yield _Fact("estimate", "Bandwidth", text.number(bandwidth))
