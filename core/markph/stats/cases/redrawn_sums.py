"""Σ a_i Y_i for many marks and draws, where Y_i is 1 if the event's uniform is under p_i."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from markph.stats.trial import Floats

_BLOCK_VALUES = 100_000


class RedrawnSums:
    """`terms` is marks by events. So is `probability` if each mark has its own, or else a vector.

    With one p_i for all marks, the sums are a matrix product. Otherwise the product is taken at
    each event's median p_i, and corrected for the few marks whose own p_i gives the other Y_i.
    """

    def __init__(self, terms: Floats, probability: Floats) -> None:
        self._terms = terms.astype(np.float32)
        self._corrections = _Corrections(terms, probability) if probability.ndim > 1 else None
        self._probability = self._corrections.median if self._corrections else probability

    def __call__(self, uniforms: Floats) -> NDArray[np.float32]:
        """From events by draws to marks by draws, in single precision."""
        sums = self._terms @ (uniforms < self._probability[:, None]).astype(np.float32)
        if self._corrections:
            self._corrections.add_to(sums, uniforms)
        return sums


class _Corrections:
    """Each event's marks are put in order of p_i. Those that disagree with the median are then the
    first few, if the uniform is under the median, or else the last few."""

    def __init__(self, terms: Floats, probability: Floats) -> None:
        count, events = terms.shape
        # A term of 0 needs no correction, so its p_i is moved to where few draws would make one.
        counts = terms != 0
        usual = (probability * counts).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
        probability = np.where(counts, probability, usual).T
        order = np.argsort(probability, axis=1)
        ordered = np.take_along_axis(probability, order, axis=1)
        self.median: Floats = ordered[:, count // 2]
        self._least, self._greatest = ordered[:, 0], ordered[:, -1]
        self._keys = (ordered + 2 * np.arange(events)[:, None]).ravel()
        self._marks = order.astype(np.int32).ravel()
        signs = np.where(np.arange(count) <= count // 2, -1, 1)
        self._changes = (signs * np.take_along_axis(terms.T, order, 1)).astype(np.float32).ravel()

    def add_to(self, sums: NDArray[np.float32], uniforms: Floats) -> None:
        marks, draws = sums.shape
        draw, event = np.nonzero((self._least <= uniforms.T) & (self._greatest > uniforms.T))
        uniform = uniforms[event, draw]
        passed = np.searchsorted(self._keys, uniform + 2 * event, side="right")
        is_under = uniform < self.median[event]
        first = np.where(is_under, marks * event, passed)
        lengths = np.where(is_under, passed, marks * (event + 1)) - first
        runs_before = np.searchsorted(draw, np.arange(draws + 1))
        before = np.append(0, lengths.cumsum())
        offsets, bounds = first - before[:-1], before[runs_before]
        step = max(1, _BLOCK_VALUES * draws // (1 + before[-1]))
        for start in range(0, draws, step):
            stop = min(start + step, draws)
            runs = slice(runs_before[start], runs_before[stop])
            places = np.repeat(offsets[runs], lengths[runs])
            places += np.arange(bounds[start], bounds[stop])
            rows = (bounds[start : stop + 1] - bounds[start]).astype(np.int32)
            entries = self._changes.take(places), self._marks.take(places), rows
            sums[:, start:stop] += csr_array(entries, (stop - start, marks)).toarray().T
