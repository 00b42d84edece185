"""α1 over time: the window preset for finished recordings, and the live preset."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.internals import create_dataframe_from_blocks
from pydantic import Field

from engine.errors import InputError
from engine.signals.beats import Beats, Flags, Floats, Indices
from engine.signals.detrending import MAX_SMOOTHING, remove_trend
from engine.signals.dfa import (
    ALPHA1_SCALES,
    MIN_BOXES,
    MIN_FLUCTUATION_MS,
    NO_VARIATION,
    box_residuals,
    slope_weights,
)
from engine.validated import Validated

MIN_WINDOW_BEATS = MIN_BOXES * ALPHA1_SCALES[-1]
MAX_WINDOWS = 2_000_000
SPANS_GAP = "The window spans a gap in the recording."
TOO_FEW_BEATS = f"Too few beats: at least {MIN_WINDOW_BEATS} are needed."

# Running sums restart after this many beats, so their rounding error and memory do not grow with length.
_BLOCK_BEATS = 4096
_SCALES = np.array(ALPHA1_SCALES)[:, None]
_ALPHA_FROM_LOG_VARIANCE = slope_weights(np.log(ALPHA1_SCALES)) / 2
_COLUMNS = pd.Index(["time_s", "alpha1", "hr_bpm", "beats", "reason"])


class WindowSettings(Validated):
    """The defaults are the window preset."""

    window_s: float = Field(
        default=120,
        ge=10,
        le=86_400,
        title="Window length (s)",
        description="How much of the recording each α1 value is drawn from.",
    )
    step_s: float = Field(
        default=5,
        ge=0.1,
        le=86_400,
        title="Window step (s)",
        description="The time from one α1 value to the next.",
    )
    smoothing: float | None = Field(
        default=500,
        gt=0,
        le=MAX_SMOOTHING,
        title="Trend removal (λ)",
        description="Removes slow drift first; a larger value removes less. Empty turns it off.",
    )
    overlap: bool = Field(
        default=False,
        title="Overlapping boxes",
        description="Starts a box at every beat, which gives a steadier α1 than the published method.",
    )


class LiveSettings(Validated):
    """The defaults are the live preset."""

    window_beats: int = Field(
        default=80,
        ge=MIN_WINDOW_BEATS,
        le=2000,
        title="Live window (beats)",
        description="How many of the latest beats live α1 is drawn from. 200 is steadier, but lags more.",
    )
    step_beats: int = Field(
        default=10,
        ge=1,
        le=2000,
        title="Live step (beats)",
        description="The number of beats from one live α1 value to the next.",
    )


WINDOW_PRESET = WindowSettings()
LIVE_PRESET = LiveSettings()


def sliding_alpha1(
    rr_ms: ArrayLike,
    window_s: float = 120,
    step_s: float = 5,
    smoothing: float | None = 500,
    overlap: bool = False,
) -> pd.DataFrame:
    """α1 in moving windows: ``time_s`` (the centre), ``alpha1``, ``hr_bpm``, ``beats`` and ``reason``.

    Window k holds the beats whose running sum lies in [k × step_s, k × step_s + window_s]. Only whole
    windows count, so a shorter series gives no rows. Where ``alpha1`` is NaN, ``reason`` says why;
    elsewhere it is None. ``smoothing=None`` turns smoothness-priors detrending off.
    """
    settings = WindowSettings.from_values(
        {"window_s": window_s, "step_s": step_s, "smoothing": smoothing, "overlap": overlap}
    )
    return alpha1_track(Beats.from_intervals(rr_ms), settings)


def alpha1_track(beats: Beats, settings: WindowSettings = WINDOW_PRESET) -> pd.DataFrame:
    """The table of ``sliding_alpha1`` on the session clock, after Rogers et al. (2021).

    Each stretch between gaps is detrended once, on its own. A window that touches a gap has no α1.
    """
    starts_s = _window_starts_s(beats, settings)
    ends_s = starts_s + settings.window_s
    first = beats.time_s.searchsorted(starts_s, side="left")
    stop = beats.time_s.searchsorted(ends_s, side="right")
    spans_gap = np.zeros(len(first), bool)
    if np.count_nonzero(beats.after_gap[1:]):
        gap_starts_s, gap_ends_s = np.transpose(beats.gaps_s())
        spans_gap = _holds_gap(beats, first, stop)
        spans_gap |= gap_starts_s.searchsorted(ends_s) > gap_ends_s.searchsorted(starts_s, side="right")
    series_ms = beats.rr_ms
    if settings.smoothing is not None and len(starts_s):
        series_ms = np.concatenate(
            [remove_trend(run.rr_ms, smoothing=settings.smoothing) for run in beats.runs()]
        )
    alpha1 = _window_alpha1(series_ms, first, stop, overlap=settings.overlap)
    if settings.smoothing is not None:
        # The trend of neighbouring beats leaks into a constant stretch, and would be read as a signal.
        changes = np.flatnonzero(np.diff(beats.rr_ms))
        alpha1[changes.searchsorted(first + 1) >= changes.searchsorted(stop - 1)] = np.nan
    return _track(beats, starts_s + settings.window_s / 2, alpha1, first, stop, spans_gap)


def live_alpha1_track(beats: Beats, settings: LiveSettings = LIVE_PRESET) -> pd.DataFrame:
    """α1 of the latest beats, after Goldschmidt (2024), stamped at the last of them.

    There is no detrending beforehand, so a row never changes when later beats arrive.
    """
    stop = np.arange(settings.window_beats, len(beats) + 1, settings.step_beats)
    first = stop - settings.window_beats
    alpha1 = _window_alpha1(beats.rr_ms, first, stop, overlap=False)
    return _track(beats, beats.time_s[stop - 1], alpha1, first, stop, _holds_gap(beats, first, stop))


def _window_starts_s(beats: Beats, settings: WindowSettings) -> Floats:
    origin_s = beats.start_s
    # The nanosecond keeps a window that ends on the last beat from being lost to rounding.
    steps = (beats.end_s - origin_s - settings.window_s + 1e-9) / settings.step_s
    if steps >= MAX_WINDOWS:
        raise InputError(
            f"A step of {settings.step_s:g} s over {beats.end_s - origin_s:g} s gives more than "
            f"{MAX_WINDOWS:,} windows. Use a longer step, and check that the intervals are in milliseconds."
        )
    return origin_s + np.arange(int(steps) + 1 if steps >= 0 else 0, dtype=np.float64) * settings.step_s


def _holds_gap(beats: Beats, first: Indices, stop: Indices) -> Flags:
    gaps = beats.after_gap.nonzero()[0]
    return gaps.searchsorted(stop) > gaps.searchsorted(first, side="right")


def _window_alpha1(series_ms: Floats, first: Indices, stop: Indices, *, overlap: bool) -> Floats:
    """α1 of each ``series_ms[first:stop]``, or NaN. Both bounds ascend."""
    alpha1 = np.full(len(first), np.nan)
    usable = (stop - first >= MIN_WINDOW_BEATS).nonzero()[0]
    first, stop = first[usable], stop[usable]
    edges = first.searchsorted(np.arange(0, len(series_ms) + _BLOCK_BEATS, _BLOCK_BEATS))
    for low, high in pairwise(edges.tolist()):
        if high > low:
            offset = first[low]
            variance_ms2 = _window_variances(
                series_ms[offset : stop[high - 1]], first[low:high] - offset, stop[low:high] - offset, overlap
            )
            variance_ms2[variance_ms2 < MIN_FLUCTUATION_MS**2] = np.nan
            alpha1[usable[low:high]] = _ALPHA_FROM_LOG_VARIANCE @ np.log(variance_ms2)
    return alpha1


def _window_variances(series_ms: Floats, first: Indices, stop: Indices, overlap: bool) -> Floats:
    """F² by scale and window. A box's residual is the same in every window, so running sums share it."""
    count, largest = len(series_ms), ALPHA1_SCALES[-1]
    # sums[row, largest + i] adds up the box that starts at i and those a whole number of strides before it.
    sums = np.zeros((len(ALPHA1_SCALES), count + 2 * largest))
    box_residuals(series_ms, min_scale=ALPHA1_SCALES[0], max_scale=largest, out=sums[:, largest:-largest])
    row_starts = np.arange(largest, sums.size, sums.shape[1])[:, None]
    if overlap:
        np.cumsum(sums, axis=1, out=sums)
        begin = first + (row_starts - 1)
        reach = stop - first - _SCALES + 1
        points = reach * _SCALES
    else:
        for row, scale in zip(sums, ALPHA1_SCALES, strict=True):
            by_stride = row[: len(row) // scale * scale].reshape(-1, scale)
            # Each sum waits for the one before it, and a complex sum does two in that time.
            lanes = by_stride if scale % 2 else by_stride.view(np.complex128)
            np.add.accumulate(lanes, 0, None, lanes)
        begin = first + (row_starts - _SCALES)
        reach = points = ((stop - first) / _SCALES).astype(np.intp) * _SCALES
    return (sums.take(begin + reach) - sums.take(begin)) / points


def _track(
    beats: Beats, time_s: Floats, alpha1: Floats, first: Indices, stop: Indices, spans_gap: Flags
) -> pd.DataFrame:
    counts = stop - first
    elapsed_ms = np.zeros(len(beats) + 1)
    np.add.accumulate(beats.rr_ms, out=elapsed_ms[1:])
    hr_bpm = np.full(len(counts), np.nan)
    np.divide(60_000 * counts, elapsed_ms[stop] - elapsed_ms[first], out=hr_bpm, where=counts > 0)
    alpha1[spans_gap] = np.nan
    reasons = np.empty(len(counts), dtype=object)
    reasons[np.isnan(alpha1)] = NO_VARIATION
    reasons[counts < MIN_WINDOW_BEATS] = TOO_FEW_BEATS
    reasons[spans_gap] = SPANS_GAP
    # The usual constructor spends longer inferring types than the analysis takes, and turns None into NaN.
    blocks = [
        (np.array([time_s, alpha1, hr_bpm]), np.arange(3)),
        (counts[None], np.array([3])),
        (reasons[None], np.array([4])),
    ]
    return create_dataframe_from_blocks(blocks, pd.RangeIndex(len(counts)), _COLUMNS.view())
