"""Lactate thresholds from the samples taken as each stage ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial

from engine.physiology.cannot_tell import CannotTell
from engine.signals.beats import Floats
from engine.timeline import Phase, Stage

MIN_SAMPLES = 4
# These define the named methods, so they are not settings.
_FIXED_MMOL_L = (2.0, 4.0)
_ABOVE_LOWEST_MMOL_L = 0.5
_FIRST_RISE_MMOL_L = 0.4
# A cubic passes through any four samples, noise and all.
_MIN_CUBIC_SAMPLES = 5


class LactateMethod(StrEnum):
    INDIVIDUAL = "individual"
    FIXED = "fixed"

    @property
    def label(self) -> str:
        return "Fixed 2 and 4 mmol/L" if self is self.FIXED else "Lowest + 0.5 mmol/L, and modified Dmax"


@dataclass(frozen=True)
class LactateThreshold:
    load: float
    lactate_mmol_l: float


LactateThresholds = tuple[LactateThreshold | CannotTell, LactateThreshold | CannotTell]


@dataclass(frozen=True, eq=False, kw_only=True)
class LactateCurve:
    """Loads ascend. ``time_s`` is the middle of each stage's second half, where its heart rate is read."""

    unit: str
    load: Floats
    lactate_mmol_l: Floats
    time_s: Floats

    @classmethod
    def from_stages(cls, stages: Sequence[Stage]) -> Self | CannotTell:
        """A sample noted on a pause belongs to the stage before it."""
        on_bike = any(stage.power_w for stage in stages)
        samples: list[tuple[float, float, float]] = []
        for stage, following in zip(stages, [*stages[1:], None], strict=False):
            load = stage.power_w if on_bike else stage.speed_kmh
            paused = following.lactate_mmol_l if following and following.phase is Phase.PAUSE else None
            lactate_mmol_l = stage.lactate_mmol_l or paused
            if stage.phase is Phase.EXERCISE and load is not None and lactate_mmol_l:
                if samples and samples[-1][0] == load:
                    samples.pop()
                samples.append((load, lactate_mmol_l, stage.end_s - stage.duration_s / 4))
        if len(samples) < MIN_SAMPLES:
            return CannotTell(
                f"A lactate curve needs samples at {MIN_SAMPLES} or more exercise loads, and has {len(samples)}."
            )
        loads, lactates_mmol_l, times_s = np.array(samples).T
        if (np.diff(loads) < 0).any():
            return CannotTell("The load does not rise from each lactate sample to the next.")
        return cls(
            unit="W" if on_bike else "km/h", load=loads, lactate_mmol_l=lactates_mmol_l, time_s=times_s
        )

    def time_at(self, load: float) -> float:
        return float(np.interp(load, self.load, self.time_s))


def lactate_thresholds(curve: LactateCurve, method: LactateMethod) -> LactateThresholds:
    """Nothing is extrapolated beyond the samples."""
    if method is LactateMethod.FIXED:
        return _crossing(curve, _FIXED_MMOL_L[0]), _crossing(curve, _FIXED_MMOL_L[1])
    first = _crossing(curve, float(curve.lactate_mmol_l.min()) + _ABOVE_LOWEST_MMOL_L)
    second = _modified_dmax(curve)
    if (
        isinstance(first, LactateThreshold)
        and isinstance(second, LactateThreshold)
        and second.load <= first.load
    ):
        return first, CannotTell("The curve bends at or below threshold 1.")
    return first, second


def _crossing(curve: LactateCurve, level_mmol_l: float) -> LactateThreshold | CannotTell:
    """Where lactate last rose to the level, so that one high early sample is not taken for the threshold."""
    below = np.flatnonzero(curve.lactate_mmol_l < level_mmol_l - 1e-9)
    if not len(below):
        return CannotTell(f"Lactate was never below {level_mmol_l:.1f} mmol/L: the test began too hard.")
    if below[-1] == len(curve.load) - 1:
        return CannotTell(f"The last sample is still below {level_mmol_l:.1f} mmol/L.")
    pair = slice(below[-1], below[-1] + 2)
    load = np.interp(level_mmol_l, curve.lactate_mmol_l[pair], curve.load[pair])
    return LactateThreshold(float(load), level_mmol_l)


def _modified_dmax(curve: LactateCurve) -> LactateThreshold | CannotTell:
    """Bishop, Jenkins and Mackinnon (1998): where a cubic through the samples lies furthest below a chord.

    The chord runs from the sample before the first rise of over 0.4 mmol/L to the last.
    Departure: rises before the lowest sample are ignored, since lactate often falls after the warm-up.
    """
    load, lactate = curve.load, curve.lactate_mmol_l
    if len(load) < _MIN_CUBIC_SAMPLES:
        return CannotTell(f"Modified Dmax needs {_MIN_CUBIC_SAMPLES} or more samples, and has {len(load)}.")
    lowest = int(lactate.argmin())
    rises = lowest + np.flatnonzero(np.diff(lactate[lowest:]) > _FIRST_RISE_MMOL_L + 1e-9)
    if not len(rises) or rises[0] > len(load) - 3 or lactate[-1] <= lactate[rises[0]]:
        return CannotTell("Lactate did not rise clearly over two or more stages, so the curve has no bend.")
    start = rises[0]
    slope = (lactate[-1] - lactate[start]) / (load[-1] - load[start])
    cubic = Polynomial.fit(load, lactate, 3)
    loads = np.linspace(load[start], load[-1], 2001)
    depths = lactate[start] + slope * (loads - load[start]) - cubic(loads)
    deepest = int(depths.argmax())
    # Meters read to 0.1 mmol/L, so a shallower bend is rounding.
    if deepest in (0, len(loads) - 1) or depths[deepest] < 0.1:
        return CannotTell("Lactate rose in a straight line or levelled off, so the curve has no bend.")
    return LactateThreshold(float(loads[deepest]), float(cubic(loads[deepest])))
