"""Evenly sampled signals such as ECG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.signals.beats import Flags, Floats, Indices

Samples = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Stretch:
    """Samples with no gap among them. ``start_s`` is the first one's time."""

    start_s: float
    rate_hz: float
    samples: Samples

    @property
    def end_s(self) -> float:
        """When the next sample would be."""
        return self.start_s + len(self.samples) / self.rate_hz

    @property
    def time_s(self) -> Floats:
        return self.start_s + np.arange(len(self.samples)) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Lead:
    """One channel, in stretches with gaps between them. ``unit`` is mV where the file allows, else as it says."""

    kind: Literal["ecg", "emg"]
    label: str
    unit: str
    stretches: tuple[Stretch, ...]

    def __len__(self) -> int:
        return sum(len(stretch.samples) for stretch in self.stretches)

    @property
    def end_s(self) -> float:
        return self.stretches[-1].end_s if self.stretches else 0.0


def join_stretches(parts: Sequence[Stretch]) -> tuple[Stretch, ...]:
    """Parts that follow on within half a sample become one, at their mean rate."""
    runs: list[list[Stretch]] = []
    for part in parts:
        if runs and abs(part.start_s - runs[-1][-1].end_s) < 0.5 / part.rate_hz:
            runs[-1].append(part)
        else:
            runs.append([part])
    joined = []
    for run in runs:
        samples = np.concatenate([part.samples for part in run])
        joined.append(Stretch(run[0].start_s, len(samples) / (run[-1].end_s - run[0].start_s), samples))
    return tuple(joined)


def true_runs(flags: Flags) -> Indices:
    """A row for each run of true values: its first index and its stop."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
