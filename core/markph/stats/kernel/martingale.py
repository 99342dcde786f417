"""Each subject's integrals against M̂ = N - compensator: residuals (15) and the ψ of (11)."""

from collections.abc import Iterator

import numpy as np

from markph.stats.cox.compensator import jumps
from markph.stats.cox.running_sums import SpanSums
from markph.stats.events import Events
from markph.stats.kernel.grid import cumulate
from markph.stats.kernel.local_fit import LocalFit, cumulative_influence
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats, Ints

_CHUNK_VALUES = 25_000


def subject_residuals(events: Events, fit: LocalFit) -> tuple[Floats, Floats]:
    """The observed and expected parts of (15) at (τ, b), by subject."""
    risk_sets, timeline = events.risk_sets, events.risk_sets.timeline
    beta = fit.scaled_beta(risk_sets)
    weights = events.weighting.weigh(fit.smoother.grid.interpolation(events.marks))
    hazard = jumps(risk_sets, beta, beta).hazard * timeline.by_time(weights)
    spans = SpanSums(hazard[0], timeline.origin)
    observed, expected = np.zeros((2, len(events.trial.time)))
    observed[timeline.event_rows] = weights.sum(axis=1)
    for chunk, _ in _subject_chunks(events, beta.shape[1]):
        rows = risk_sets.rows[chunk]
        exposure = spans.over(timeline.first[rows], timeline.stop[rows])
        expected[rows] = (np.exp(risk_sets.z[chunk] @ beta) * exposure).sum(axis=1)
    spared = np.exp(risk_sets.event_z @ beta) * hazard[1, timeline.event_times]
    expected[timeline.event_rows] -= spared.sum(axis=1)
    subject = _subjects(events)
    return np.bincount(subject, observed).astype(float), np.bincount(subject, expected).astype(
        float
    )


def multiplier_covariance(
    events: Events, fit: LocalFit, checkpoint: Checkpoint = carry_on
) -> Floats:
    """Σ ψ(u) ψ(v) over subjects: given the data, the covariance of (11).

    With weights ψ is an event's own term, which allows for the estimation of the weights.
    """
    risk_sets, timeline = events.risk_sets, events.risk_sets.timeline
    beta = fit.scaled_beta(risk_sets)
    direction = fit.treatment_direction * fit.hazard_ratio
    jump = jumps(risk_sets, beta, direction)
    shares = fit.smoother.grid.shares(events.marks)
    projected = risk_sets.event_z @ direction
    own = cumulative_influence(events, shares, projected - jump.mean[timeline.event_times])
    if events.weighting.weighted:
        return own.T @ own

    by_time = [timeline.by_time(share) for share in shares]
    if risk_sets.efron:
        times = timeline.event_times
        spared = projected * jump.hazard[1, times] - jump.drift[1, times]
        spared *= np.exp(risk_sets.event_z @ beta)
        own += cumulate(*(spared * share[times] for share in by_time))
    spans = [
        [SpanSums(share * pair[0], timeline.origin) for pair in (jump.hazard, jump.drift)]
        for share in by_time
    ]

    covariance = np.zeros((beta.shape[1], beta.shape[1]))
    done = 0
    for chunk, starts in _subject_chunks(events, beta.shape[1]):
        checkpoint(done / len(risk_sets.rows))
        done += len(chunk)
        rows, z = risk_sets.rows[chunk], risk_sets.z[chunk]
        span = timeline.first[rows], timeline.stop[rows]
        risk, along = np.exp(z @ beta), z @ direction
        psi = cumulate(*(risk * (d.over(*span) - along * h.over(*span)) for h, d in spans))
        failing = events.trial.event[rows]
        psi[failing] += own[np.searchsorted(timeline.event_rows, rows[failing])]
        if len(starts) < len(chunk):
            psi = np.add.reduceat(psi, starts)
        covariance += psi.T @ psi
    return covariance


def _subjects(events: Events) -> Ints:
    subject = events.trial.subject
    return np.arange(len(events.trial.time)) if subject is None else subject


def _subject_chunks(events: Events, width: int) -> Iterator[tuple[Ints, Ints]]:
    """Indices into the risk sets' rows, whole subjects at a time, and where each subject starts.

    Subjects are ordered by exit time, so each chunk reads only a small part of the running sums.
    """
    risk_sets = events.risk_sets
    subject = _subjects(events)[risk_sets.rows]
    last = np.zeros(subject.max() + 1, np.intp)
    np.maximum.at(last, subject, risk_sets.timeline.stop[risk_sets.rows])
    order = np.argsort(last[subject] * len(last) + subject)
    bounds = np.flatnonzero(np.diff(subject[order], prepend=-1, append=-1))
    subjects = max(1, _CHUNK_VALUES * (len(bounds) - 1) // (width * len(order)))
    for start in range(0, len(bounds) - 1, subjects):
        edges = bounds[start : start + subjects + 1]
        yield order[edges[0] : edges[-1]], edges[:-1] - edges[0]
