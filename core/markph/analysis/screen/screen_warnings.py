"""The warnings of a screen as a whole."""

from collections.abc import Iterator, Sequence

from markph.messages import screens
from markph.messages.catalogue import undermining
from markph.schemas.base import Notice
from markph.schemas.screen import Family, ScreenedMark, ScreenRequest


def mark_notices(
    tested: Sequence[ScreenedMark], failed: Sequence[ScreenedMark]
) -> Iterator[Notice]:
    if failed:
        yield screens.MARKS_FAILED(failed=len(failed), marks=len(tested) + len(failed))
    if warned := [row for row in tested if row.warnings]:
        codes = sorted({notice.code for row in warned for notice in row.warnings})
        yield screens.MARK_WARNINGS(warned=len(warned), tested=len(tested), codes=codes)


def error_rate_notices(
    request: ScreenRequest, tested: Sequence[ScreenedMark], shared: Sequence[Notice]
) -> Iterator[Notice]:
    """Why the family-wise error rate may not be held."""
    remedy = "Read those warnings first."
    if request.sieve is not None:
        against = undermining("sieve")
    elif request.test.startswith("no_efficacy"):
        against = undermining("no_efficacy")
    else:
        against, remedy = undermining("constant_efficacy"), screens.RANK_BY_SIEVE_TEST()
    everywhere = against & {notice.code for notice in shared}
    reasons = [everywhere | against & {notice.code for notice in row.warnings} for row in tested]
    if doubtful := [codes for codes in reasons if codes]:
        yield screens.UNRELIABLE_TEST(
            doubtful=len(doubtful),
            tested=len(tested),
            codes=sorted(set().union(*doubtful)),
            remedy=remedy,
        )


def draws_notices(request: ScreenRequest, families: Sequence[Family]) -> Iterator[Notice]:
    """A resampled p-value is at least 1/(draws + 1): no rarity in a large family."""
    largest, threshold = max((f.tested for f in families), default=0), request.family_wise_threshold
    is_resampled = request.sieve is None and request.test.endswith("general")
    if is_resampled and largest > threshold * (request.inference.draws + 1):
        yield screens.TOO_FEW_DRAWS(
            marks=largest,
            draws=request.inference.draws,
            threshold=threshold,
            needed=round(10 * largest / threshold),
        )
