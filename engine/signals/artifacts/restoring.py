"""The default filter: it puts beats back where the heart had them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field

from engine.signals.artifacts.limits import IntervalLimits, LongestMs, ShortestMs
from engine.signals.artifacts.repairs import BeatKind, Repair
from engine.signals.artifacts.running import running_median
from engine.signals.beats import Floats

_LEVEL_BEATS = 11
_SPREAD_BEATS = 51
# A long recording is taken in blocks that fit the cache, each with all the beats that its medians reach.
_BLOCK_BEATS = 16_384
_REACH_BEATS = _SPREAD_BEATS + _LEVEL_BEATS
# Ratios to the wide median past which an interval is kept out of the level, so a burst cannot become it.
_GROSS_RATIOS = (0.6, 1.7)
# However variable the heart, half a beat or a doubled one must still be looked at.
_WIDEST_LIMIT = 0.3
_LONGEST_BURST = 8
# A repair must bring the error down to this share of the fault. Sinus swings do not add up so neatly.
_MISFIT_SHARE = 0.5
# Each further interval drawn into a repair must improve the fit by this share of the limit.
_COST_PER_INTERVAL = 0.25
# Steps as shares of the level. A child's sinus beat can be nearly twice its neighbours, and an extra
# beat leaves a piece of at most about half.
_LONGEST_SINUS_STEP = 0.75
_LEAST_EXTRA_STEP = 0.42
# Above 140 bpm the vagus has withdrawn, and nothing but a fault doubles an interval.
_SHORTEST_VAGAL_MS = 430
# Only a fairly fast heart doubles its interval in one sigh, and the next beat is still long.
_TALLEST_SURGE_MS = 1300
_STEEPEST_FADE = 1.6


class RestoringSettings(IntervalLimits):
    shortest_ms: ShortestMs = 200
    longest_ms: LongestMs = 2500
    deviation_pct: float = Field(
        default=12,
        ge=2,
        le=30,
        title="Smallest fault (%)",
        description="A beat closer than this to the beats around it is never a fault.",
    )
    spread_factor: float = Field(
        default=5,
        ge=1,
        le=20,
        title="Allowance for natural variation",
        description="A fault must also exceed this many typical beat-to-beat changes. Higher corrects less.",
    )
    most_missed_beats: int = Field(
        default=4,
        ge=1,
        le=10,
        title="Most missed beats in a row",
        description="Up to this many are put back. A longer loss of signal is left as a gap.",
    )


@dataclass(frozen=True)
class _Rhythm:
    """What is usual around each beat. Memory views, as the few suspects are read one number at a time."""

    rr_ms: Sequence[float]
    median_ms: Sequence[float]
    limit_ms: Sequence[float]
    suspect: Sequence[int]

    @classmethod
    def from_intervals(cls, rr_ms: Floats, settings: RestoringSettings) -> Self:
        rr_ms = np.ascontiguousarray(rr_ms, np.float64)
        median_ms, limit_ms = np.empty((2, len(rr_ms)))
        suspect = np.empty(len(rr_ms), bool)
        for first in range(0, len(rr_ms), _BLOCK_BEATS):
            block, lead = slice(first, first + _BLOCK_BEATS), min(first, _REACH_BEATS)
            found_ms = _median_and_limit_ms(rr_ms[first - lead : block.stop + _REACH_BEATS], settings)
            median_ms[block], limit_ms[block] = (each[lead : lead + _BLOCK_BEATS] for each in found_ms)
            suspect[block] = np.abs(rr_ms[block] - median_ms[block]) > limit_ms[block]
        suspect |= settings.out_of_range(rr_ms)
        return cls(rr_ms.data, median_ms.data, limit_ms.data, suspect.data)

    def level_ms(self, first: int, stop: int) -> float:
        """The interval expected between two beats: their mean, with the median standing in for a suspect."""
        before_ms = self.median_ms[first] if first == 0 or self.suspect[first - 1] else self.rr_ms[first - 1]
        at_end = stop == len(self.rr_ms)
        after_ms = self.median_ms[stop - 1] if at_end or self.suspect[stop] else self.rr_ms[stop]
        return (before_ms + after_ms) / 2


def _median_and_limit_ms(rr_ms: Floats, settings: RestoringSettings) -> tuple[Floats, Floats]:
    wide_ms = running_median(np.clip(rr_ms, settings.shortest_ms, settings.longest_ms), _SPREAD_BEATS)
    gross = (rr_ms < _GROSS_RATIOS[0] * wide_ms) | (rr_ms > _GROSS_RATIOS[1] * wide_ms)
    median_ms = running_median(np.where(gross, wide_ms, rr_ms), _LEVEL_BEATS)
    plausible_ms = np.where(gross, median_ms, rr_ms)
    spread_ms = running_median(np.abs(np.diff(plausible_ms, prepend=median_ms[0])), _SPREAD_BEATS)
    return median_ms, np.clip(
        settings.spread_factor * spread_ms,
        median_ms * settings.deviation_pct / 100,
        median_ms * _WIDEST_LIMIT,
    )


def restoring_repairs(rr_ms: Floats, settings: RestoringSettings) -> list[Repair]:
    """Our own method: a fault moves, adds or hides a beat, but the time around it still adds up.

    A suspect is an interval far from the running median, given the local variability. Around each, find
    the few intervals whose sum is a whole number of normal beats, and share that sum evenly. A suspect
    with no such explanation is taken to be the heart's own, unless it is impossible or stands alone.
    """
    rhythm = _Rhythm.from_intervals(rr_ms, settings)
    repairs = []
    free = 0
    for index in np.flatnonzero(rhythm.suspect).tolist():
        if index < free:
            continue
        repair = _restore(rhythm, index, free, settings) or _replace_unexplained(rhythm, index, settings)
        if repair:
            repairs.append(repair)
            free = repair.stop
    return repairs


def _restore(rhythm: _Rhythm, index: int, free: int, settings: RestoringSettings) -> Repair | None:
    """The best explanation of the suspect at ``index``, drawing on no interval before ``free``."""
    best, lowest_cost = None, math.inf
    limit_ms = rhythm.limit_ms[index]
    for first, stop, span_cost in _spans(rhythm, index, free):
        if span_cost >= lowest_cost:
            break
        raw_ms = list(rhythm.rr_ms[first:stop])
        total_ms, level_ms = sum(raw_ms), rhythm.level_ms(first, stop)
        count = round(total_ms / level_ms)
        cost = span_cost + abs(total_ms - count * level_ms) / limit_ms
        if count == len(raw_ms) and raw_ms[0] > raw_ms[-1]:
            cost += _COST_PER_INTERVAL  # A late beat is rarer than an early one.
        if (
            cost < lowest_cost
            and 1 <= count <= len(raw_ms) + settings.most_missed_beats
            and settings.shortest_ms <= total_ms / count <= settings.longest_ms
            and _explains(raw_ms, count, level_ms, limit_ms)
            and not _is_vagal_surge(rhythm, first, stop, level_ms)
            and not _is_steep_trend(rhythm, first, stop)
        ):
            lowest_cost = cost
            best = Repair(first, stop, _kind(len(raw_ms), count), [total_ms / count] * count)
    return best


def _spans(rhythm: _Rhythm, index: int, free: int) -> Iterator[tuple[int, int, float]]:
    """Start, stop and cost of each stretch around a suspect, shortest first."""
    suspect = rhythm.suspect
    for stop in range(index + 1, min(index + _LONGEST_BURST, len(suspect)) + 1):
        # Two faults side by side can leave one ordinary-looking interval between them, but not two.
        if not suspect[stop - 1] and not suspect[stop - 2]:
            return
        yield index, stop, _COST_PER_INTERVAL * (stop - index)
        if index > free:
            yield index - 1, stop, _COST_PER_INTERVAL * (stop - index + 1)


def _explains(raw_ms: list[float], count: int, level_ms: float, limit_ms: float) -> bool:
    """Whether ``count`` even beats account for these intervals far better than the heart's own swings."""
    misfit_ms = abs(sum(raw_ms) - count * level_ms)
    early_ms, late_ms = level_ms - min(raw_ms), max(raw_ms) - level_ms
    if len(raw_ms) > 2 and misfit_ms > _MISFIT_SHARE * limit_ms:
        return False  # Among many intervals, a loose fit turns up by chance.
    if count > len(raw_ms):
        beyond_sinus_ms = min(_LONGEST_SINUS_STEP * level_ms, 4 * limit_ms)
        return misfit_ms < count * limit_ms and late_ms > beyond_sinus_ms
    if count < len(raw_ms):
        return misfit_ms < min(limit_ms, _MISFIT_SHARE * early_ms) and early_ms > _LEAST_EXTRA_STEP * level_ms
    return early_ms + late_ms > 1.5 * limit_ms and misfit_ms < _MISFIT_SHARE * max(early_ms, late_ms)


def _is_steep_trend(rhythm: _Rhythm, first: int, stop: int) -> bool:
    """On a fast rise the median runs ahead, and a beat that follows on from the last only looks early."""
    if first == 0 or stop - first != 2:
        return False
    before_ms, early_ms, late_ms = rhythm.rr_ms[first - 1 : stop]
    return before_ms <= early_ms < late_ms < 1.5 * early_ms and before_ms > 0.75 * rhythm.median_ms[first]


def _is_vagal_surge(rhythm: _Rhythm, first: int, stop: int, level_ms: float) -> bool:
    """A sigh can double an interval too, but it fades over the next beats; a missed beat ends at once."""
    if level_ms < _SHORTEST_VAGAL_MS:
        return False
    limit_ms, raw_ms = rhythm.limit_ms[first], list(rhythm.rr_ms[first:stop])
    peak = first + raw_ms.index(max(raw_ms))
    if min(raw_ms) < level_ms - limit_ms or peak + 2 >= len(rhythm.rr_ms):
        return False
    peak_ms, next_ms, later_ms = rhythm.rr_ms[peak : peak + 3]
    base_ms = min(level_ms, rhythm.median_ms[first])
    # A missed beat and then a premature one look the same, but add up to three beats exactly.
    if abs(peak_ms + next_ms - 3 * level_ms) + abs(later_ms - level_ms) < 0.4 * limit_ms:
        return False
    return (
        peak_ms < min(_TALLEST_SURGE_MS, _STEEPEST_FADE * next_ms)
        and base_ms + limit_ms < next_ms < (1 + _LONGEST_SINUS_STEP) * level_ms
        and later_ms > base_ms - limit_ms
    )


def _kind(raw_count: int, count: int) -> BeatKind:
    if count == raw_count:
        return BeatKind.PREMATURE
    return BeatKind.MISSED if count > raw_count else BeatKind.EXTRA


def _replace_unexplained(rhythm: _Rhythm, index: int, settings: RestoringSettings) -> Repair | None:
    """Where no normal beats add up to the interval, the clock is kept but the sum of intervals is not."""
    interval_ms, level_ms = rhythm.rr_ms[index], rhythm.level_ms(index, index + 1)
    count = round(interval_ms / level_ms)
    if count > settings.most_missed_beats + 1 or interval_ms > settings.longest_ms:
        return Repair(index, index + 1, BeatKind.DROPOUT)
    if interval_ms < settings.shortest_ms:
        return Repair(index, index + 1, BeatKind.OUT_OF_RANGE)
    if interval_ms > 2 * level_ms and not _is_vagal_surge(rhythm, index, index + 1, level_ms):
        return Repair(index, index + 1, BeatKind.MISSED, [level_ms] * count)
    return _replace_lone(rhythm, index, level_ms)


def _replace_lone(rhythm: _Rhythm, index: int, level_ms: float) -> Repair | None:
    """One interval far below both neighbours is a fault; so is one far above, where no sigh can be."""
    interval_ms, limit_ms = rhythm.rr_ms[index], rhythm.limit_ms[index]
    following_ms = rhythm.rr_ms[index + 1 : index + 2]
    around_ms = [*rhythm.rr_ms[max(index - 1, 0) : index], *following_ms]
    if not around_ms:
        return None
    if level_ms < _SHORTEST_VAGAL_MS and interval_ms > max(level_ms, *around_ms) + 2 * limit_ms:
        return Repair(index, index + 1, BeatKind.OUTLIER, [level_ms])
    if interval_ms >= min(level_ms, *around_ms) - limit_ms:
        return None
    # Even a partial pause is shared, so that the total is kept.
    if following_ms and 0.25 < (following_ms[0] - around_ms[0]) / (around_ms[0] - interval_ms) < 2:
        return Repair(index, index + 2, BeatKind.PREMATURE, [(interval_ms + following_ms[0]) / 2] * 2)
    return Repair(index, index + 1, BeatKind.PREMATURE, [level_ms])
