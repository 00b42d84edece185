"""The parts of a lead in which beats can be sought, in blocks of bounded size."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.signals.beats import Flags, Indices
from engine.signals.ecg.settings import EcgSettings
from engine.signals.waveform import Stretch, true_runs

SHORTEST_S = 3.0
LOWEST_RATE_HZ = 80.0
_BLOCK_S = 150.0
_MARGIN_S = 10.0
_LONGEST_SETTLING_S = 10.0
_SETTLED_WITHIN_RANGES = 3.0


@dataclass(frozen=True)
class Block:
    """Answers for ``start_s`` to ``end_s``. Its stretch reaches further, so that the seams have context."""

    stretch: Stretch
    start_s: float
    end_s: float


def usable_parts(stretch: Stretch, settings: EcgSettings) -> list[Stretch]:
    """Without what is missing, flat, held at full scale, still settling or too short."""
    samples = stretch.samples
    if stretch.rate_hz < LOWEST_RATE_HZ:
        return []
    usable = np.isfinite(samples)
    held = _long_runs(samples[1:] == samples[:-1], settings.flat_s * stretch.rate_hz)
    for first, stop in held:
        usable[first : stop + 1] = False
    parts = (
        _settled(cut(stretch, first, stop))
        for first, stop in _long_runs(usable, SHORTEST_S * stretch.rate_hz)
    )
    return [part for part in parts if part.end_s - part.start_s >= SHORTEST_S]


def blocks(stretch: Stretch) -> Iterator[Block]:
    count = len(stretch.samples)
    margin = round(_MARGIN_S * stretch.rate_hz)
    edges = np.linspace(0, count, 1 + int(np.ceil(count / stretch.rate_hz / _BLOCK_S))).astype(int)
    for first, stop in pairwise(edges.tolist()):
        own = cut(stretch, first, stop)
        yield Block(cut(stretch, first - margin, stop + margin), own.start_s, own.end_s)


def cut(stretch: Stretch, first: int, stop: int) -> Stretch:
    first = max(int(first), 0)
    return Stretch(stretch.start_s + first / stretch.rate_hz, stretch.rate_hz, stretch.samples[first:stop])


def _settled(stretch: Stretch) -> Stretch:
    """An amplifier that has just been switched on starts far outside the range it then keeps to."""
    opening = stretch.samples[: round(6 * _LONGEST_SETTLING_S * stretch.rate_hz)]
    seconds = np.array_split(opening, max(1, int(len(opening) / stretch.rate_hz)))
    usual_range = np.median([np.ptp(second) for second in seconds])
    far = np.abs(opening - np.median(opening)) > _SETTLED_WITHIN_RANGES * usual_range
    if not far[: round(0.1 * stretch.rate_hz)].any():
        return stretch
    last_far = np.flatnonzero(far[: round(_LONGEST_SETTLING_S * stretch.rate_hz)])[-1]
    return cut(stretch, int(last_far) + 1, len(stretch.samples))


def _long_runs(flags: Flags, shortest: float) -> Indices:
    """First and stop index of each long enough run of true values."""
    edges = true_runs(flags)
    return edges[edges[:, 1] - edges[:, 0] >= shortest]
