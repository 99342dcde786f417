"""The clusters of a trial: sets of rows that are independent of one another."""

import numpy as np

from markph.messages.clusters import (
    ARM_IN_ONE_CLUSTER,
    DROP_WITH_EPISODES,
    FEW_CLUSTERS,
    JOINED_BY_SUBJECT,
    SUBJECT_IN_TWO_CLUSTERS,
)
from markph.stats.trial import Bools, Floats, Ints, Trial
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings
from markph.tables.trial.follow_up import is_after

FEWEST_CLUSTERS = 20
FEWEST_IN_ARM = 8


def read_clusters(
    columns: dict[str, Column], subject: Ints | None, findings: Findings
) -> Ints | None:
    """A code for each row, if the model's `columns`, by pointer, have clusters."""
    column, ids = columns.get("/model/cluster"), columns.get("/model/subject")
    if column is None:
        return None
    if ids is None or subject is None:
        return findings.labels(column).codes
    if ids.name == column.name:
        return subject
    unit = findings.labels(column).codes
    lowest = np.full(subject.max() + 1, unit.max())
    np.minimum.at(lowest, subject, unit)
    if (has_moved := np.isin(subject, subject[unit > lowest[subject]])).any():
        examples = ids.examples(has_moved)
        raise column.refusal(
            SUBJECT_IN_TWO_CLUSTERS(column=column.name, examples=examples, ids=ids.name), has_moved
        )
    return unit


def are_subjects(unit: Ints | None, entry: Floats | None, time: Floats | None) -> bool:
    """Whether each cluster's rows follow one another in time, as only one subject's do."""
    if unit is None or entry is None or time is None:
        return False
    order = np.lexsort((time, entry, unit))
    is_pair = unit[order[1:]] == unit[order[:-1]]
    return bool(is_pair.any() and not is_after(time[order[:-1]], entry[order[1:]])[is_pair].any())


def count_clusters(unit: Ints, treated: Bools) -> tuple[int, int, int]:
    """All clusters, those with a treated row, and those with a control row."""
    every, in_treated, in_control = (
        int(np.count_nonzero(np.bincount(own))) for own in (unit, unit[treated], unit[~treated])
    )
    return every, in_treated, in_control


def count_repeated_events(trial: Trial) -> int:
    """The events that are not their subject's first."""
    if trial.subject is None:
        return 0
    return int(trial.event.sum() - np.count_nonzero(np.bincount(trial.subject[trial.event])))


def check_episodes_marks(column: Column, trial: Trial, joined: Ints | None, *, drops: bool) -> None:
    """Each episode needs its own mark. `joined` has each event's row in a second table, or -1."""
    assert trial.subject is not None
    if drops:
        raise column.refusal(DROP_WITH_EPISODES(column=column.name))
    if joined is not None and column.is_joined:
        pairs = np.stack([trial.subject[trial.event], joined])[:, joined >= 0]
        subjects, rows = (len(np.unique(each)) for each in pairs)
        if subjects == rows == np.unique(pairs, axis=1).shape[1] < pairs.shape[1]:
            raise column.refusal(JOINED_BY_SUBJECT(column=column.name))


def check_clusters(column: Column, unit: Ints, treated: Bools, findings: Findings) -> None:
    clusters, in_treated, in_control = count_clusters(unit, treated)
    if min(in_treated, in_control) == 1:
        arm = "treated" if in_treated == 1 else "control"
        findings.refuse(column.refusal(ARM_IN_ONE_CLUSTER(arm=arm, column=column.name)))
    elif clusters < FEWEST_CLUSTERS or min(in_treated, in_control) < FEWEST_IN_ARM:
        findings.warn(
            FEW_CLUSTERS(
                column=column.name,
                clusters=clusters,
                treated=in_treated,
                control=in_control,
                fewest=FEWEST_CLUSTERS,
                fewest_in_arm=FEWEST_IN_ARM,
            )
        )
