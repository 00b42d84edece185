"""Dynamical DFA (DDFA): a scaling exponent for every moment and every scale."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from engine.signals.beats import Beats, Flags, Floats, Indices
from engine.signals.dfa import MAX_TABLE_SCALE, MIN_FLUCTUATION_MS, box_residuals
from engine.validated import Validated

# Segments are taken this many at a time, which bounds the table of residuals and its running sums.
_BLOCK = 8192


class DdfaSettings(Validated):
    """The defaults of the maps are Kuisma's (2023), and those of the thresholds follow Kanniainen (2023)."""

    order: int = Field(
        default=2,
        ge=1,
        le=4,
        title="Curve removed from each box",
        description="1 removes a straight line, 2 a parabola, and so on. The smallest scale is this plus 3.",
    )
    max_scale: int = Field(
        default=64,
        ge=16,
        lt=MAX_TABLE_SCALE,
        title="Largest scale (beats)",
        description="The top row of a map. A larger scale needs a longer stretch without a gap.",
    )
    scale_count: int = Field(
        default=20,
        ge=5,
        le=40,
        title="Number of scales",
        description="The rows of a map, spaced evenly on a logarithmic axis.",
    )
    segment_factor: int = Field(
        default=5,
        ge=2,
        le=20,
        title="Segment length (times the scale)",
        description="Each exponent comes from this many times its scale in beats. Less is sharper but noisier.",
    )
    baseline_bins: int = Field(
        default=25,
        ge=5,
        le=60,
        title="Threshold baseline (bpm)",
        description="The exponents over this many of the lowest heart rates count as easy exercise.",
    )
    smoothing_bins: int = Field(
        default=10,
        ge=1,
        le=30,
        title="Threshold smoothing (bpm)",
        description="The fall from the baseline is averaged over this many neighbouring heart rates.",
    )
    second_drop: float = Field(
        default=0.5,
        gt=0,
        le=2,
        title="Fall at threshold 2",
        description="Threshold 2 is where the exponent stays this far below its baseline.",
    )

    @property
    def scales(self) -> Indices:
        """Whole and all different: where rounding would repeat a scale, the next one is taken."""
        smallest = self.order + 3
        rank = np.arange(min(self.scale_count, self.max_scale - smallest + 1))
        rounded = np.geomspace(smallest, self.max_scale, len(rank)).round().astype(np.intp)
        return np.maximum.accumulate(rounded - rank) + rank


@dataclass(frozen=True, eq=False, kw_only=True)
class Exponents:
    """One entry for each segment: its row in ``scales``, its middle, its mean heart rate and its exponent."""

    scales: Indices
    row: NDArray[np.integer]
    time_s: Floats
    hr_bpm: Floats
    alpha: Floats

    def __len__(self) -> int:
        return len(self.alpha)

    def where(self, keep: Flags) -> Self:
        return replace(
            self,
            row=self.row[keep],
            time_s=self.time_s[keep],
            hr_bpm=self.hr_bpm[keep],
            alpha=self.alpha[keep],
        )

    def binned(self, values: Floats, position: Floats, edges: Floats) -> Floats:
        """The mean of ``values`` for each scale (row) and each even bin of ``position`` (column), or NaN."""
        return self.each_binned([values], position, edges)[0]

    def each_binned(self, measures: Sequence[Floats], position: Floats, edges: Floats) -> Floats:
        """``binned`` for several measures, which share the work of finding the bins."""
        bins = len(edges) - 1
        size = len(self.scales) * bins
        outside = ~((position >= edges[0]) & (position <= edges[-1]))
        column = (position - edges[0]) / (edges[1] - edges[0])
        column[outside] = 0
        cell = np.minimum(column.astype(np.intp), bins - 1)
        cell += self.row * np.intp(bins)
        cell[outside] = size
        counts = np.bincount(cell, minlength=size)[:size]
        totals = np.array([np.bincount(cell, values, minlength=size)[:size] for values in measures])
        return (totals / np.where(counts > 0, counts, np.nan)).reshape(len(measures), -1, bins)


def dynamic_exponents(beats: Beats, settings: DdfaSettings) -> Exponents:
    """DDFA after Kuisma (2023, section 3.3), with a segment starting at every beat.

    Departure: a segment that spans a gap, or whose intervals do not vary, has no exponent.
    """
    scales = settings.scales
    # Filled as it goes: joining the parts afterwards would hold a long recording's exponents twice.
    row = np.empty(len(beats) * len(scales), np.uint8)
    time_s, hr_bpm, alpha = np.empty((3, len(row)))
    size, overlap = 0, settings.segment_factor * int(scales[-1])
    for run in beats.runs():
        for first in range(0, len(run), _BLOCK):
            block = run[first : first + _BLOCK + overlap]
            for number, found in enumerate(_block_exponents(block, scales, settings)):
                part = slice(size, size + len(found[0]))
                row[part], size = number, part.stop
                time_s[part], hr_bpm[part], alpha[part] = found
    return Exponents(
        scales=scales, row=row[:size], time_s=time_s[:size], hr_bpm=hr_bpm[:size], alpha=alpha[:size]
    )


def mean_of_known(values: Floats, *, axis: int) -> Floats:
    """Like nanmean, but a slice with nothing known is an expected NaN and not a warning."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts > 0, counts, np.nan)


def _block_exponents(
    block: Beats, scales: Indices, settings: DdfaSettings
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """By scale: middle, heart rate and exponent of each segment that starts in the first ``_BLOCK`` beats."""
    fitting = scales[scales * settings.segment_factor <= len(block)].tolist()
    if not fitting:
        return
    smallest = fitting[0] - 1
    summed = np.empty((fitting[-1] + 2 - smallest, len(block) + 1))
    summed[:, 0] = 0
    box_residuals(
        block.rr_ms, min_scale=smallest, max_scale=fitting[-1] + 1, order=settings.order, out=summed[:, 1:]
    )
    for size in {scale + step for scale in fitting for step in (-1, 0, 1)}:
        np.add.accumulate(summed[size - smallest], out=summed[size - smallest])
    elapsed_ms = np.concatenate([[0], block.rr_ms.cumsum()])
    for scale in fitting:
        length = settings.segment_factor * scale
        count = min(len(block) - length + 1, _BLOCK)
        variance = np.empty((3, count))
        for line, size in zip(variance, (scale - 1, scale, scale + 1), strict=True):
            boxes = length - size + 1
            np.subtract(summed[size - smallest, boxes : boxes + count], summed[size - smallest, :count], line)
            line *= 1 / (boxes * size)
        varies: Flags | slice = slice(None)
        if variance.min() <= MIN_FLUCTUATION_MS**2:
            varies = variance.min(axis=0) > MIN_FLUCTUATION_MS**2
        alpha = _derivative_weights(scale) / 2 @ np.log(variance[:, varies])
        duration_ms = elapsed_ms[length : length + count] - elapsed_ms[:count]
        middle_s = block.time_s[length - 1 : length - 1 + count] - duration_ms / 2000
        hr_bpm = 60_000 * length / duration_ms
        yield middle_s[varies], hr_bpm[varies], alpha


def _derivative_weights(scale: int) -> Floats:
    """Kuisma's equation 3.8, as weights on log F at the scale below, the scale and the scale above."""
    back, ahead = np.log(scale / (scale - 1)), np.log((scale + 1) / scale)
    return np.array([-(ahead**2), ahead**2 - back**2, back**2]) / (back * ahead * (back + ahead))
