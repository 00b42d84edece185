"""DDFA exponents laid out against time, heart rate, oxygen uptake or lactate (Kuisma 2023, section 5.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.signals.beats import Floats, Indices
from engine.signals.ddfa import Exponents, mean_of_known
from engine.timeline import Phase, Stage, exercise_span_s

BINS = 50
TIME_BINS = 200
TELLING_SCALES = (8, 30)
AFTER_PAUSE_S = 60.0
TOO_SHORT = "No stretch without a gap is long and varied enough for DDFA."
_VO2_MEAN_S = 30.0


class Axis(StrEnum):
    HR = "hr"
    TIME = "time"
    HR_OF_MAX = "hr-of-max"
    HR_NORMALISED = "hr-normalised"
    VO2 = "vo2"
    LACTATE = "lactate"

    @property
    def label(self) -> str:
        return {
            Axis.HR: "Heart rate (bpm)",
            Axis.TIME: "Time (min)",
            Axis.HR_OF_MAX: "Share of the test's highest heart rate (%)",
            Axis.HR_NORMALISED: "Normalised heart rate (0 lowest, 1 highest)",
            Axis.VO2: "Oxygen uptake (mL/kg/min)",
            Axis.LACTATE: "Blood lactate (mmol/L)",
        }[self]

    def text(self, position: float) -> str:
        return {
            Axis.HR: "{:.0f} bpm",
            Axis.TIME: "{:.1f} min",
            Axis.HR_OF_MAX: "{:.0f} %",
            Axis.HR_NORMALISED: "{:.2f} of the range",
            Axis.VO2: "{:.1f} mL/kg/min",
            Axis.LACTATE: "{:.1f} mmol/L",
        }[self].format(position)


@dataclass(frozen=True, eq=False, kw_only=True)
class Course:
    """A session's exponents, with what places them on each axis. Its time axis starts at ``origin_s``."""

    exponents: Exponents
    stages: Sequence[Stage] = ()
    origin_s: float = 0.0
    weight_kg: float = math.nan
    vo2_time_s: Floats = field(default_factory=lambda: np.empty(0))
    vo2_ml_min: Floats = field(default_factory=lambda: np.empty(0))

    def missing(self, axis: Axis) -> str | None:
        """Why there is no map against this axis."""
        if not len(self.exponents):
            return TOO_SHORT
        if axis is Axis.VO2 and len(self.vo2_time_s) < 2:
            return "No oxygen uptake was recorded."
        if axis is Axis.VO2 and not self.weight_kg > 0:
            return "Oxygen uptake per kilogram needs the participant's weight, which is not known."
        if axis is Axis.LACTATE and len(self._lactate[0]) < 2:
            return "Fewer than two stages before recovery have a lactate value."
        if axis is Axis.HR_NORMALISED and np.ptp(self.exponents.hr_bpm) == 0:
            return "Heart rate does not change."
        return None

    def position(self, axis: Axis, *, time_s: Floats, hr_bpm: Floats) -> Floats:
        """NaN where nothing was measured: uptake and lactate are never extrapolated."""
        match axis:
            case Axis.TIME:
                return (time_s - self.origin_s) / 60
            case Axis.HR:
                return hr_bpm
            case Axis.HR_OF_MAX:
                return 100 * hr_bpm / float(self.exponents.hr_bpm.max())
            case Axis.HR_NORMALISED:
                return (hr_bpm - float(self.exponents.hr_bpm.min())) / float(np.ptp(self.exponents.hr_bpm))
            case Axis.VO2:
                return self._mean_vo2_ml_min(time_s) / self.weight_kg
            case Axis.LACTATE:
                return np.interp(time_s, *self._lactate, left=math.nan, right=math.nan)

    def placed(self, axis: Axis, *, drop_after_pauses: bool) -> tuple[Exponents, Floats]:
        """The segments that have a place on the axis, and those places."""
        own = self.exponents
        position = self.position(axis, time_s=own.time_s, hr_bpm=own.hr_bpm)
        keep = np.isfinite(position)
        for stage in self.stages if drop_after_pauses else ():
            if stage.phase is Phase.PAUSE:
                keep &= (own.time_s < stage.start_s) | (own.time_s > stage.end_s + AFTER_PAUSE_S)
        return (own, position) if keep.all() else (own.where(keep), position[keep])

    @cached_property
    def _lactate(self) -> tuple[Floats, Floats]:
        """A value stands at its stage's end. Those of recovery would fold the axis back, and are left out."""
        _, end_s = exercise_span_s(self.stages) or (0, math.inf)
        sampled = [
            stage
            for stage in self.stages
            if stage.lactate_mmol_l is not None and (stage.end_s <= end_s or stage.phase is Phase.PAUSE)
        ]
        return np.array([s.end_s for s in sampled]), np.array([s.lactate_mmol_l for s in sampled])

    def _mean_vo2_ml_min(self, time_s: Floats) -> Floats:
        first = np.searchsorted(self.vo2_time_s, time_s - _VO2_MEAN_S / 2)
        stop = np.searchsorted(self.vo2_time_s, time_s + _VO2_MEAN_S / 2, side="right")
        summed = np.concatenate([[0.0], np.cumsum(self.vo2_ml_min)])
        return (summed[stop] - summed[first]) / np.where(stop > first, stop - first, np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class DdfaMap:
    """``alpha`` has a row for each scale and a column for each bin; ``sessions`` counts those behind a cell."""

    axis: Axis
    scales: Indices
    centres: Floats
    alpha: Floats
    sessions: Indices

    @classmethod
    def from_courses(
        cls, courses: Sequence[Course], axis: Axis, *, bins: int = BINS, drop_after_pauses: bool = False
    ) -> Self | CannotTell:
        """Even bins over all that was measured. Departure: each session counts once in a cell, however long."""
        placed = [course.placed(axis, drop_after_pauses=drop_after_pauses) for course in courses]
        placed = [(exponents, position) for exponents, position in placed if len(position)]
        if not placed:
            return CannotTell("No usable beats fall in the time that this measure covers.")
        low, high = min(at.min() for _, at in placed), max(at.max() for _, at in placed)
        if math.isclose(low, high):
            return CannotTell("The measure does not change, so nothing can be laid out against it.")
        edges = np.linspace(low, high, bins + 1)
        maps = np.array([exponents.binned(exponents.alpha, at, edges) for exponents, at in placed])
        return cls(
            axis=axis,
            scales=placed[0][0].scales,
            centres=(edges[:-1] + edges[1:]) / 2,
            alpha=mean_of_known(maps, axis=0),
            sessions=np.isfinite(maps).sum(axis=0),
        )

    def table(self) -> pd.DataFrame:
        rows, columns = np.nonzero(self.sessions)
        return pd.DataFrame(
            {
                "axis": self.axis.label,
                "position": self.centres[columns],
                "scale_beats": self.scales[rows],
                "exponent": self.alpha[rows, columns],
                "sessions": self.sessions[rows, columns],
            }
        )

    def headline(self) -> str:
        """Where the mean over the telling scales is highest and lowest, smoothed over a tenth of the map."""
        smallest, largest = TELLING_SCALES
        curve = mean_of_known(self.alpha[(self.scales >= smallest) & (self.scales <= largest)], axis=0)
        smooth = pd.Series(curve).rolling(len(curve) // 10, center=True).mean().to_numpy()
        if np.isnan(smooth).all():
            return f"Too little of the map is filled at scales of {smallest}–{largest} beats to sum it up."
        highest, lowest = (
            f"{smooth[index]:.2f} near {self.axis.text(self.centres[index])}"
            for index in (np.nanargmax(smooth), np.nanargmin(smooth))
        )
        return f"At scales of {smallest}–{largest} beats the exponent ranges from {highest} to {lowest}."


def condense(exponents: Exponents, span_s: tuple[float, float]) -> bytes:
    """Time, heart rate and exponent averaged in ``TIME_BINS`` steps, as little-endian float32."""
    edges_s = np.linspace(*span_s, TIME_BINS + 1)
    measures = (exponents.time_s, exponents.hr_bpm, exponents.alpha)
    return exponents.each_binned(measures, exponents.time_s, edges_s).astype("<f4").tobytes()


def expand(condensed: bytes, scales: Indices) -> Exponents:
    cells = np.frombuffer(condensed, "<f4").reshape(3, len(scales), TIME_BINS)
    known = np.isfinite(cells[0])
    time_s, hr_bpm, alpha = (measure[known].astype(float) for measure in cells)
    return Exponents(scales=scales, row=np.nonzero(known)[0], time_s=time_s, hr_bpm=hr_bpm, alpha=alpha)
