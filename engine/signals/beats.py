"""A series of beat-to-beat intervals on the session clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Beats:
    """``time_s[i]`` is when interval ``i`` ends; ``after_gap[i]`` says that beats are missing before it."""

    time_s: Floats
    rr_ms: Floats
    after_gap: Flags

    @classmethod
    def from_intervals(cls, rr_ms: ArrayLike, *, start_s: float = 0.0) -> Self:
        """For a series with no clock of its own: time is the running sum, and no gap is known."""
        intervals_ms = checked_intervals(rr_ms)
        time_s = intervals_ms.cumsum()
        time_s /= 1000
        time_s += start_s
        return cls(time_s, intervals_ms, np.zeros(len(intervals_ms), bool))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The parts end to end, in the order given."""
        whole = [cls.from_intervals([]), *parts]
        return cls(*(np.concatenate([vars(part)[name] for part in whole]) for name in vars(whole[0])))

    def __len__(self) -> int:
        return len(self.rr_ms)

    def __getitem__(self, part: slice) -> Self:
        return type(self)(self.time_s[part], self.rr_ms[part], self.after_gap[part])

    @property
    def start_s(self) -> float:
        return float(self.time_s[0] - self.rr_ms[0] / 1000) if len(self) else 0.0

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1]) if len(self) else 0.0

    @property
    def covered_s(self) -> float:
        """Time spent in intervals, so without gaps."""
        return float(self.rr_ms.sum() / 1000)

    @property
    def hr_bpm(self) -> Floats:
        return 60_000 / self.rr_ms

    def between(self, start_s: float, end_s: float) -> Self:
        """The intervals that end after ``start_s`` and no later than ``end_s``."""
        first, stop = self.time_s.searchsorted((start_s, end_s), side="right").tolist()
        return self[first:stop]

    def runs(self) -> list[Self]:
        """The stretches between gaps."""
        if not np.count_nonzero(self.after_gap[1:]):
            return [self] if len(self) else []
        edges = [0, *self._gap_indices(), len(self)]
        return [self[first:stop] for first, stop in pairwise(edges) if stop > first]

    def gaps_s(self) -> list[tuple[float, float]]:
        """Start and end of each gap."""
        return [
            (float(self.time_s[index - 1]), float(self.time_s[index] - self.rr_ms[index] / 1000))
            for index in self._gap_indices()
        ]

    def _gap_indices(self) -> Indices:
        return self.after_gap[1:].nonzero()[0] + 1


def checked_intervals(rr_ms: ArrayLike) -> Floats:
    """The intervals as a float array, or an InputError that names the first impossible one."""
    try:
        intervals_ms = np.asarray(rr_ms, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("Intervals must be a list of numbers in milliseconds.") from None
    if intervals_ms.ndim != 1:
        raise InputError(
            f"Intervals must be one list of numbers, not an array of shape {intervals_ms.shape}."
        )
    usable = np.isfinite(intervals_ms) & (intervals_ms > 0)
    if not usable.all():
        index = int(np.argmin(usable))
        raise InputError(
            f"Interval {index + 1} is {intervals_ms[index]:g}: each must be a number above zero."
        )
    return intervals_ms
