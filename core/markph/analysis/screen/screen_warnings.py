"""The warnings of a screen as a whole."""

from collections.abc import Iterator, Sequence

from markph.analysis.screen.family_tests import fwer_threshold
from markph.schemas.base import Notice
from markph.schemas.screen import Family, ScreenedMark, ScreenRequest

_AGAINST_ANY_TEST = {"repeated_subjects", "extreme_weights"}
_AGAINST_NO_EFFICACY = {"few_events", "every_row_an_event"}
_AGAINST_CONSTANCY = {"few_events", "confounded"}


def mark_notices(
    tested: Sequence[ScreenedMark], failed: Sequence[ScreenedMark]
) -> Iterator[Notice]:
    if failed:
        message = (
            f"{len(failed):,} of {len(tested) + len(failed):,} marks could not be tested and do "
            "not count in the adjustment. Each has its reason in `error`."
        )
        yield Notice(code="marks_failed", message=message)
    if warned := [row for row in tested if row.warnings]:
        codes = ", ".join(sorted({notice.code for row in warned for notice in row.warnings}))
        message = (
            f"{len(warned):,} of the {len(tested):,} marks tested have their own `warnings`: "
            f"{codes}."
        )
        yield Notice(code="mark_warnings", message=message)


def error_rate_notices(
    request: ScreenRequest, tested: Sequence[ScreenedMark], shared: Sequence[Notice]
) -> Iterator[Notice]:
    """Why the family-wise error rate may not be held."""
    against, remedy = _AGAINST_ANY_TEST, "Read those warnings first."
    if request.sieve is None and request.test.startswith("no_efficacy"):
        against = against | _AGAINST_NO_EFFICACY
    elif request.sieve is None:
        against, remedy = against | _AGAINST_CONSTANCY, "Remove `test`, to rank by the sieve test."
    everywhere = against & {notice.code for notice in shared}
    reasons = [everywhere | against & {notice.code for notice in row.warnings} for row in tested]
    if doubtful := [codes for codes in reasons if codes]:
        yield Notice(
            code="unreliable_test",
            message=f"The screening test cannot be trusted for {len(doubtful):,} of the "
            f"{len(tested):,} marks, which have these warnings: "
            f"{', '.join(sorted(set().union(*doubtful)))}. Their p-values can be far too small, so "
            f"a false alarm may be much likelier than the adjusted p-values state. {remedy}",
        )


def draws_notices(request: ScreenRequest, families: Sequence[Family]) -> Iterator[Notice]:
    """A resampled p-value is at least 1/(draws + 1): no rarity in a large family."""
    largest, threshold = max((f.tested for f in families), default=0), fwer_threshold(request)
    is_resampled = request.sieve is None and request.test.endswith("general")
    if is_resampled and largest > threshold * (request.inference.draws + 1):
        yield Notice(
            code="too_few_draws",
            message=f"With {largest:,} marks in a family, {request.inference.draws:,} draws cannot "
            f"be relied on to reach a family-wise p-value of {threshold:g}, however strong an "
            f"effect is. Raise `draws` to {round(10 * largest / threshold):,}, or remove `test` to "
            "rank by the sieve test.",
        )
