"""The part of a session in which the load rises, and how heart rate followed it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.physiology.cannot_tell import CannotTell
from engine.signals.artifacts import Correction
from engine.signals.beats import Beats, Floats
from engine.timeline import Phase, Stage

LoadUnit = Literal["W", "km/h"]

MIN_STAGES = 4
PEAK_BEATS = 30
_MIN_STAGE_BEATS = 5
_MIN_RISE_BPM = 10
# Heart rate flattens towards its peak, so the highest seen stands in for it when only the end is lost.
_MAX_LOST_END_SHARE = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadCurve:
    """Each stage's load, and the middle and mean heart rate of its second half. Loads ascend.

    Nothing is extrapolated: outside the stages every answer is NaN.
    """

    unit: LoadUnit
    load: Floats
    time_s: Floats
    hr_bpm: Floats

    def hr_at(self, load: float) -> float:
        """A load within half a step of the first or last stage counts as that stage."""
        lowest = self.load[0] - (self.load[1] - self.load[0]) / 2
        highest = self.load[-1] + (self.load[-1] - self.load[-2]) / 2
        return float(np.interp(load, self.load, self.hr_bpm)) if lowest <= load <= highest else math.nan

    def hr_at_time(self, time_s: float) -> float:
        return float(np.interp(time_s, self.time_s, self.hr_bpm, left=math.nan, right=math.nan))


def when_first_reached(hr_bpm: Floats, stage_hr_bpm: Floats, stage_values: Floats) -> Floats:
    """The value at which each heart rate was first reached, in its own row of stages. NaN may pad a row."""
    rows, reached = np.arange(len(hr_bpm)), stage_hr_bpm >= hr_bpm[:, None]
    stage = reached.argmax(axis=1)
    before, after = (rows, np.maximum(stage - 1, 0)), (rows, stage)
    rise_bpm = np.where(stage > 0, stage_hr_bpm[after] - stage_hr_bpm[before], 1)
    inside_bpm = np.where(reached[after] & (hr_bpm >= stage_hr_bpm[before]), hr_bpm, np.nan)
    share = (inside_bpm - stage_hr_bpm[before]) / rise_bpm
    values: Floats = stage_values[before] + share * (stage_values[after] - stage_values[before])
    return values


@dataclass(frozen=True, eq=False, kw_only=True)
class GradedTest:
    """``exercise`` holds the corrected beats of the rising load. An unknown peak is NaN.

    Beats cannot show that the effort was all-out: the caller drops the peak of a submaximal protocol.
    """

    exercise: Beats
    start_s: float
    end_s: float
    peak_hr_bpm: float
    curve: LoadCurve

    @classmethod
    def from_session(cls, correction: Correction, stages: Sequence[Stage]) -> Self | CannotTell:
        exercise = [stage for stage in stages if stage.phase is Phase.EXERCISE]
        unit: LoadUnit = "W" if any(stage.power_w for stage in exercise) else "km/h"
        steps = _longest_rise(exercise, unit)
        if len(steps) < MIN_STAGES:
            return CannotTell(
                f"Not a graded test: it needs {MIN_STAGES} or more exercise stages at a rising power or speed."
            )
        beats = correction.beats
        halves = [((step.start_s + step.end_s) / 2, step.end_s) for step in steps]
        hr_bpm = np.array([_mean_hr_bpm(beats.between(*half)) for half in halves])
        known = np.flatnonzero(np.isfinite(hr_bpm))
        if len(known) < MIN_STAGES:
            return CannotTell(f"Fewer than {MIN_STAGES} exercise stages have beats.")
        if np.nanmax(hr_bpm) - hr_bpm[known[0]] < _MIN_RISE_BPM:
            return CannotTell(f"Heart rate rose by less than {_MIN_RISE_BPM} bpm with the load.")
        load = np.array([step.load for step in steps])
        measured = slice(known[0], known[-1] + 1)
        start_s, end_s = steps[0].start_s, steps[-1].end_s
        rising = beats.between(start_s, end_s)
        reaches_the_top = end_s - rising.end_s <= _MAX_LOST_END_SHARE * (end_s - start_s)
        return cls(
            exercise=rising,
            start_s=start_s,
            end_s=end_s,
            peak_hr_bpm=_peak_hr_bpm(rising) if reaches_the_top else math.nan,
            curve=LoadCurve(
                unit=unit,
                load=load[measured],
                time_s=np.mean(halves, axis=1)[measured],
                hr_bpm=np.interp(load[measured], load[known], hr_bpm[known]),
            ),
        )


@dataclass(frozen=True)
class _Step:
    load: float
    start_s: float
    end_s: float


def _longest_rise(exercise: Sequence[Stage], unit: LoadUnit) -> list[_Step]:
    """Neighbours at one load are one step, as when a stage was paused and resumed."""
    rises: list[list[_Step]] = [[]]
    for load, group in groupby(exercise, lambda stage: stage.power_w if unit == "W" else stage.speed_kmh):
        if load is None:
            continue
        stages = list(group)
        step, rise = _Step(load, stages[0].start_s, stages[-1].end_s), rises[-1]
        if not rise or load > rise[-1].load:
            rise.append(step)
        elif load == rise[-1].load:
            rise[-1] = replace(rise[-1], end_s=step.end_s)
        else:
            rises.append([step])
    return max(rises, key=len)


def _mean_hr_bpm(beats: Beats) -> float:
    return 60_000 / float(beats.rr_ms.mean()) if len(beats) >= _MIN_STAGE_BEATS else math.nan


def _peak_hr_bpm(beats: Beats) -> float:
    """The highest median over ``PEAK_BEATS`` beats in a row, which a few false beats cannot move."""
    middle = slice((PEAK_BEATS - 1) // 2, PEAK_BEATS // 2 + 1)
    medians_ms = [
        # Sorting short rows is several times quicker than np.median's selection.
        np.sort(sliding_window_view(run.rr_ms, PEAK_BEATS))[:, middle].mean(axis=1).min()
        for run in beats.runs()
        if len(run) >= PEAK_BEATS
    ]
    return 60_000 / float(min(medians_ms, default=math.nan))
