"""Sample and approximate entropy, exact and in little memory."""

from math import log

import numpy as np
from numpy.typing import NDArray

from engine.signals.beats import Beats, Flags, Floats, Indices
from engine.signals.hrv.time_domain import sample_sd

TOLERANCE_SD = 0.2
MIN_PATTERNS = 10
# Patterns are matched against this many others at a time, which keeps the sets in the cache.
_BLOCK_PATTERNS = 1024
_BIT = np.uint64(1) << np.arange(_BLOCK_PATTERNS, dtype=np.uint64) % np.uint64(64)
_WORD = np.arange(_BLOCK_PATTERNS) // 64


def entropy_measures(beats: Beats) -> dict[str, float]:
    """Sample entropy (Richman and Moorman 2000) and approximate entropy (Pincus 1991), m = 2, r = 0.2 SD.

    Departure: a pattern that would span a gap is left out. So is a measure that cannot be had.
    """
    joined = np.zeros(len(beats), bool)
    np.logical_not(beats.after_gap[1:], out=joined[:-1])
    order = beats.rr_ms.argsort()
    starts = order[joined[order]]
    has_third = joined[starts + 1]
    triple_count = int(np.count_nonzero(has_third))
    tolerance_ms = TOLERANCE_SD * sample_sd(beats.rr_ms)
    if triple_count < MIN_PATTERNS or not tolerance_ms:
        return {}
    ranks = _ranks(beats.rr_ms, order, tolerance_ms)
    pairs, extendable, triples = _matches(ranks, starts, has_third)
    triples = triples[has_third]
    values = {"approximate_entropy": _mean_log_share(pairs) - _mean_log_share(triples)}
    # Sample entropy does not count a pattern as its own match.
    if still_matching := float(triples.sum()) - triple_count:
        values["sample_entropy"] = log((float(extendable[has_third].sum()) - triple_count) / still_matching)
    return values


def _mean_log_share(matches: Floats) -> float:
    return float(np.log(matches / len(matches)).sum()) / len(matches)


def _ranks(rr_ms: Floats, order: Indices, tolerance_ms: float) -> Indices:
    """Three rows: each interval's rank, the first rank within its tolerance, and the first beyond it."""
    sorted_ms = rr_ms[order]
    # One more column, which matches nothing, stands for the third beat of the last pair.
    ranks = np.full((3, len(rr_ms) + 1), len(rr_ms))
    ranks[0][order] = np.arange(len(rr_ms))
    ranks[1][order] = sorted_ms.searchsorted(sorted_ms - tolerance_ms, side="left")
    ranks[2][order] = sorted_ms.searchsorted(sorted_ms + tolerance_ms, side="right")
    return ranks


def _matches(ranks: Indices, starts: Indices, has_third: Flags) -> Floats:
    """Three rows: each pattern's matches over two beats, those of them with a third, and matches over three.

    ``starts`` ascends by its first interval, so a block of patterns can match only a narrow range of them.
    """
    rank, low, high = ranks.take(starts + np.arange(3)[:, None], axis=1)
    matches = np.zeros((3, len(starts)))
    for first in range(0, len(starts), _BLOCK_PATTERNS):
        block = slice(first, first + _BLOCK_PATTERNS)
        near = slice(
            high[0].searchsorted(rank[0, first], side="right"),
            low[0].searchsorted(rank[0, block][-1], side="right"),
        )
        sets = _close_sets(rank[:, block], low[:, near], high[:, near], rank_count=ranks.shape[1])
        with_third = np.zeros(64 * sets.shape[2], bool)
        with_third[: len(has_third[block])] = has_third[block]
        sets[0] &= sets[1]
        np.bitwise_and(sets[0], np.packbits(with_third, bitorder="little").view("<u8"), out=sets[1])
        sets[2] &= sets[1]
        matches[:, near] += np.einsum("kpw->kp", np.bitwise_count(sets).astype(np.uint16))
    return matches


def _close_sets(rank: Indices, low: Indices, high: Indices, *, rank_count: int) -> NDArray[np.uint64]:
    """By beat of the pattern and by range: a bit for each of the block's patterns whose rank is in the range.

    That is the difference of two sets of "all below this rank", so 64 patterns are compared in one step.
    """
    size, beat = rank.shape[1], np.arange(3)[:, None]
    offset = beat * (rank_count + 1)
    rank = rank + offset
    below = np.bincount(rank.ravel() + 1, minlength=3 * (rank_count + 1)).cumsum()
    words = _WORD[size - 1] + 1
    sets = np.zeros((3 * size + 1, words), np.uint64)
    sets.ravel()[below[rank + 1] * words + _WORD[:size]] = _BIT[:size]
    np.bitwise_xor.accumulate(sets, axis=0, out=sets)
    close = sets.take(below[high + offset], axis=0)
    close ^= sets.take(below[low + offset], axis=0)
    return close
