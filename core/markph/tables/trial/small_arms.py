"""Arms so small that they are probably not arms of the trial."""

from collections.abc import Iterator

import numpy as np

from markph.messages.pitfalls import SMALL_ARM
from markph.schemas.base import Notice
from markph.stats.trial import Bools, Ints
from markph.tables.trial.column import Column

_HANDFUL = 10
_TIMES_LARGER = 10


def small_arm_notices(arm: Column, treated: Bools, subject: Ints | None) -> Iterator[Notice]:
    """Of each arm with under ten subjects, if another is ten times its size."""
    levels, codes = arm.labels.levels, arm.labels.codes
    of_subjects = (
        codes if subject is None else np.unique(subject * len(levels) + codes) % len(levels)
    )
    sizes = np.bincount(of_subjects)
    for code in np.flatnonzero((sizes < _HANDFUL) & (_TIMES_LARGER * sizes <= sizes.max())):
        side = "treated" if treated[np.argmax(codes == code)] else "control"
        yield SMALL_ARM(column=arm.name, arm=[levels[code]], subjects=sizes[code], side=side)
