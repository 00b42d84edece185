"""Detrended fluctuation analysis (DFA) of one interval series."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from math import nan
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from engine.errors import InputError
from engine.signals.beats import Floats, Indices, checked_intervals
from engine.signals.detrending import MAX_SMOOTHING, remove_trend
from engine.validated import Validated

ALPHA1_SCALES = range(4, 17)
# With fewer boxes of the largest scale, the end of the line is little more than chance.
MIN_BOXES = 3
# A fluctuation below this is rounding error.
MIN_FLUCTUATION_MS = 1e-6
NO_VARIATION = "The intervals do not vary."
# The table of box residuals costs the square of its largest scale.
MAX_TABLE_SCALE = 128
# Matrix products this small stay in the cache and on one thread, which never waits for a busy core.
_PRODUCT_SIZE = 250_000


class DfaSettings(Validated):
    """The defaults are the segment preset: one α1 a segment, with no detrending beforehand."""

    min_scale: int = Field(
        default=4,
        ge=3,
        lt=MAX_TABLE_SCALE,
        title="Smallest box (beats)",
        description="The shortest stretch over which fluctuation is measured. α1 starts at 4.",
    )
    max_scale: int = Field(
        default=16,
        ge=4,
        le=MAX_TABLE_SCALE,
        title="Largest box (beats)",
        description="The longest stretch over which fluctuation is measured. α1 ends at 16.",
    )
    order: int = Field(
        default=1,
        ge=1,
        le=4,
        title="Curve removed from each box",
        description="1 removes a straight line, 2 a parabola, and so on. Published α1 limits assume 1.",
    )
    boxes: Literal["forward", "both-ends", "overlapping"] = Field(
        default="forward",
        title="How boxes are laid",
        description="End to end from the first beat, from both ends, or one at every beat (the steadiest).",
    )
    smoothing: float | None = Field(
        default=None,
        gt=0,
        le=MAX_SMOOTHING,
        title="Trend removal (λ)",
        description="Removes slow drift first; a larger value removes less. Empty turns it off.",
    )

    @model_validator(mode="after")
    def _scales_give_a_slope(self) -> Self:
        if self.max_scale <= self.min_scale:
            raise ValueError(
                f"The largest box ({self.max_scale}) must exceed the smallest ({self.min_scale})"
            )
        if self.min_scale < self.order + 2:
            raise ValueError(
                f"A curve of order {self.order} needs boxes of at least {self.order + 2} beats, "
                f"not {self.min_scale}"
            )
        return self


SEGMENT_PRESET = DfaSettings()


@dataclass(frozen=True, eq=False)
class DfaFit:
    """log10 F = intercept + alpha × log10 scale. With a ``reason``, numbers are NaN and arrays empty."""

    alpha: float = nan
    reason: str | None = None
    scales: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    fluctuation_ms: Floats = field(default_factory=lambda: np.empty(0))
    intercept: float = nan
    r_squared: float = nan


def dfa_alpha(rr_ms: ArrayLike, scales: Iterable[int] = ALPHA1_SCALES) -> float:
    """The scaling exponent by plain DFA: linear, no overlap, no detrending beforehand.

    NaN if the intervals do not vary, or fill fewer than three boxes of the largest scale.
    """
    return fit_scales(checked_intervals(rr_ms), _checked_scales(scales)).alpha


def fit_dfa(rr_ms: ArrayLike, settings: DfaSettings = SEGMENT_PRESET) -> DfaFit:
    """DFA after Peng et al. (1995), with the points and the line behind the exponent.

    F is the root of the squared residual pooled over all boxes, and every whole scale counts equally.
    Boxes from both ends follow Kuisma (2023).
    """
    series_ms = checked_intervals(rr_ms)
    if settings.smoothing is not None:
        series_ms = remove_trend(series_ms, smoothing=settings.smoothing)
    scales = np.arange(settings.min_scale, settings.max_scale + 1)
    return fit_scales(series_ms, scales, order=settings.order, boxes=settings.boxes)


def fit_scales(series_ms: Floats, scales: Indices, *, order: int = 1, boxes: str = "forward") -> DfaFit:
    """Fit a checked series at ascending scales."""
    needed = MIN_BOXES * int(scales[-1])
    if len(series_ms) < needed:
        return DfaFit(reason=f"Too few beats: {len(series_ms)}, and at least {needed} are needed.")
    fluctuation_ms = np.sqrt(_mean_squared_residuals(series_ms, scales, order, boxes))
    if fluctuation_ms.min() < MIN_FLUCTUATION_MS:
        return DfaFit(reason=NO_VARIATION)
    log_scale, log_fluctuation = np.log10(scales), np.log10(fluctuation_ms)
    mean_x, mean_y = float(log_scale.sum()) / len(scales), float(log_fluctuation.sum()) / len(scales)
    x, y = log_scale - mean_x, log_fluctuation - mean_y
    product, spread = float(x @ y), float(y @ y)
    alpha = product / float(x @ x)
    intercept = mean_y - alpha * mean_x
    r_squared = min(1.0, alpha * product / spread) if spread else 1.0
    return DfaFit(alpha, None, scales, fluctuation_ms, intercept, r_squared)


def slope_weights(x: Floats) -> Floats:
    """The weights whose dot product with y is the least-squares slope of y on x."""
    centred = x - x.mean()
    return centred / (centred @ centred)


def box_residuals(
    series_ms: Floats, *, min_scale: int, max_scale: int, order: int = 1, out: Floats | None = None
) -> Floats:
    """Row ``scale - min_scale``, column ``start``: the summed squared residual of that box of the profile.

    A box that runs past the end holds a meaningless value. Growing a box by one point adds the square of
    one recursive residual (Brown, Durbin and Evans 1975), a fixed filter on the successive differences.
    So one matrix product serves every scale, and no profile is formed whose size could cost precision.
    """
    filters, totals = _residual_filters(min_scale, max_scale, order)
    count = len(series_ms)
    steps_ms = np.zeros(count + max_scale)
    np.subtract(series_ms[2:], series_ms[1:-1], out=steps_ms[: max(count - 2, 0)])
    lagged_ms = np.ndarray((max_scale - 2, count), buffer=steps_ms, strides=steps_ms.strides * 2)
    residuals = np.empty((len(totals), count)) if out is None else out
    width = _PRODUCT_SIZE // filters.size
    for first in range(0, count, width):
        recursive_ms = filters @ lagged_ms[:, first : first + width].copy()
        recursive_ms *= recursive_ms
        np.matmul(totals, recursive_ms, out=residuals[:, first : first + width])
    return residuals


@lru_cache(maxsize=32)
def _residual_filters(min_scale: int, max_scale: int, order: int) -> tuple[Floats, Floats]:
    """The filter for each box size, and the zeros and ones that add their squares up to each scale."""
    sizes = np.arange(order + 2, max_scale + 1)
    filters = np.zeros((len(sizes), max_scale - 2))
    for row, size in zip(filters, sizes.tolist(), strict=True):
        basis = _polynomial_basis(size, order)
        on_profile = -basis @ basis[-1]
        on_profile[-1] += 1
        # Summing twice turns weights on the profile into weights on its second differences.
        row[: size - 2] = on_profile.cumsum().cumsum()[:-2] / np.sqrt(on_profile[-1])
    return filters, (sizes <= np.arange(min_scale, max_scale + 1)[:, None]).astype(float)


def _polynomial_basis(size: int, order: int) -> Floats:
    return np.linalg.qr(np.vander(np.linspace(-1, 1, size), order + 1))[0]


def _mean_squared_residuals(series_ms: Floats, scales: Indices, order: int, boxes: str) -> Floats:
    smallest, largest = int(scales[0]), int(scales[-1])
    table = None
    if largest <= MAX_TABLE_SCALE:
        table = box_residuals(series_ms, min_scale=smallest, max_scale=largest, order=order)
        if boxes == "forward":
            return _forward_means(table, scales)
    means = []
    for scale in scales.tolist():
        total, box_count = 0.0, 0
        for starts in _box_starts(len(series_ms), scale, boxes):
            residuals = (
                _fitted_residuals(series_ms, scale, order, starts)
                if table is None
                else table[scale - smallest, starts]
            )
            total += np.add.reduce(residuals)
            box_count += len(residuals)
        means.append(total / (box_count * scale))
    return np.array(means)


def _forward_means(table: Floats, scales: Indices) -> Floats:
    """The usual layout, read from the table for all scales at once."""
    count = table.shape[1]
    box_counts = count // scales
    ends = box_counts.cumsum()
    firsts = ends - box_counts
    row_starts = (scales - scales[0]) * count - firsts * scales
    cells = row_starts.repeat(box_counts) + np.arange(ends[-1]) * scales.repeat(box_counts)
    return np.add.reduceat(table.take(cells), firsts) / (box_counts * scales)


def _box_starts(count: int, scale: int, boxes: str) -> list[slice]:
    stop = count - scale + 1
    if boxes == "overlapping":
        return [slice(0, stop)]
    if boxes == "both-ends":
        return [slice(0, stop, scale), slice(count % scale, stop, scale)]
    return [slice(0, stop, scale)]


def _fitted_residuals(series_ms: Floats, scale: int, order: int, starts: slice) -> Floats:
    """Fit each box outright, which is the cheaper way for a few large boxes."""
    boxes_ms = np.lib.stride_tricks.sliding_window_view(series_ms, scale)[starts]
    profiles_ms = np.cumsum(boxes_ms - boxes_ms[:, :1], axis=1)
    basis = _polynomial_basis(scale, order)
    return np.square(profiles_ms - profiles_ms @ basis @ basis.T).sum(axis=1)


def _checked_scales(scales: Iterable[int]) -> Indices:
    valid = "Scales must be two or more different whole numbers of beats, each from 3 to 10,000,000"
    try:
        sizes = np.array(list(scales), dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{valid}; got {scales!r}.") from None
    usable = (sizes >= 3) & (sizes <= 1e7) & (sizes == np.round(sizes))
    if not usable.all():
        raise InputError(f"{valid}; got {sizes[~usable][0]:g}.")
    if sizes.ndim != 1 or len(sizes) < 2 or len(set(sizes.tolist())) < len(sizes):
        raise InputError(f"{valid}; got {scales!r}.")
    return np.sort(sizes).astype(np.intp)
