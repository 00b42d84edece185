"""One session's rows of features, with no labels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.models.table import TableRecipe
from engine.models.window_features import window_features
from engine.signals.beats import Beats, Floats
from engine.timeline import Phase, Stage

HR_FEATURE = "hr_bpm"
ALPHA1_FEATURE = "alpha1"
# No counts, nor measures that only a long segment has: they would tell its length.
SEGMENT_FEATURES = (
    *(HR_FEATURE, ALPHA1_FEATURE, "mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct", "sdsd_ms"),
    *("cvnn", "cvsd", "sd1_ms", "sd2_ms", "sd1_sd2"),
)
EMG_FEATURES = {
    f"emg_{name}": name
    for name in ("median_hz", "wavelet_median_hz", "major_frequency_hz", "major_time_s", "rms")
}
RESTING = (Phase.SEATED, Phase.REST)
_MIN_COVERAGE = 0.5
_MAX_SILENCE_S = 10


def opening_rest(stages: Sequence[Stage]) -> Stage | None:
    """The last rest before any work."""
    rest = None
    for stage in stages:
        if stage.phase in RESTING:
            rest = stage
        elif stage.phase is not Phase.PAUSE:
            break
    return rest


def window_ends_s(stages: Sequence[Stage], duration_s: float, step_s: float) -> Floats:
    """Every step from the start of exercise that falls in exercise, or in the recording if it has no stages."""
    spans_s = [(stage.start_s, stage.end_s) for stage in stages if stage.phase is Phase.EXERCISE]
    if not stages:
        spans_s = [(0.0, duration_s)]
    if not spans_s:
        return np.empty(0)
    first_s, last_s = spans_s[0][0], spans_s[-1][1]
    ends_s = first_s + step_s * np.arange(1, (last_s - first_s) // step_s + 1)
    inside = np.any([(ends_s > start_s) & (ends_s <= end_s) for start_s, end_s in spans_s], axis=0)
    return np.asarray(ends_s[inside], dtype=float)


def window_rows(
    beats: Beats, stages: Sequence[Stage], ends_s: Floats, recipe: TableRecipe, *, age_years: float | None
) -> pd.DataFrame:
    """``time_s`` and the features of the window that ends then. A window with no beats keeps its row."""
    stage = opening_rest(stages)
    rest = beats.between(stage.start_s, stage.end_s) if stage else None

    def measure(part: Beats, times_s: Floats) -> pd.DataFrame:
        return window_features(part, times_s, window_s=recipe.window_s, rest=rest, age_years=age_years)

    if not recipe.relative_to_rest:
        rows = measure(beats, ends_s)
    elif stage is None or rest is None:
        rows = relative_rows(measure(beats, ends_s), None)
    else:
        # The first windows would otherwise reach back into their own baseline.
        later = measure(beats.between(stage.end_s, np.inf), ends_s)
        rows = relative_rows(later, measure(rest, np.array([stage.end_s])).iloc[0])
    rows.insert(0, "time_s", ends_s)
    return rows


def relative_rows(features: pd.DataFrame, baseline: pd.Series | None) -> pd.DataFrame:
    """Each feature's change from rest. Heart rate and α1 also stay as they are, for the baseline models."""
    changes = features * np.nan if baseline is None else features - baseline[features.columns].astype(float)
    return pd.concat([features[[HR_FEATURE, ALPHA1_FEATURE]], changes.add_suffix("_from_rest")], axis=1)


def emg_rows(activations: pd.DataFrame, starts_s: Floats, ends_s: Floats) -> pd.DataFrame:
    """The mean of the activations, of all leads, that end in each span."""
    finished_s = activations["end_s"].to_numpy(float)
    values = activations[list(EMG_FEATURES.values())].to_numpy(float)
    means = np.full((len(ends_s), len(EMG_FEATURES)), np.nan)
    for row, (start_s, end_s) in enumerate(zip(starts_s, ends_s, strict=True)):
        if (inside := (finished_s > start_s) & (finished_s <= end_s)).any():
            means[row] = values[inside].mean(axis=0)
    return pd.DataFrame(means, columns=list(EMG_FEATURES))


def has_beats(beats: Beats, end_s: float, window_s: float) -> bool:
    """Features can reach back across a dropout, and would then describe an earlier moment."""
    window = beats.between(end_s - window_s, end_s)
    return window.covered_s >= _MIN_COVERAGE * min(window_s, end_s) and end_s - window.end_s <= _MAX_SILENCE_S
