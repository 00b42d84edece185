"""α1, HRV and data quality for each segment, and the sliding α1 track with its data quality."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pydantic import Field

from engine.physiology.quality import artifact_pct_between
from engine.physiology.segments import Segment, SegmentSettings
from engine.signals.artifacts import Correction
from engine.signals.beats import Beats, Floats
from engine.signals.dfa import DfaSettings, fit_dfa
from engine.signals.hrv import MEASURES, hrv_measures
from engine.signals.sliding_dfa import LiveSettings, WindowSettings, alpha1_track, live_alpha1_track
from engine.timeline import clock_text
from engine.validated import Validated

SEGMENT_COLUMNS: dict[str, type] = {
    "segment_index": int,
    "label": str,
    "phase": str,
    "stage_index": int,
    "start_s": float,
    "end_s": float,
    "power_w": float,
    "speed_kmh": float,
    "rpe": float,
    "rpe_scale": str,
    "lactate_mmol_l": float,
    "mean_hr": float,
    "alpha1": float,
    "alpha1_note": str,
    "alpha1_start_s": float,
    "alpha1_end_s": float,
    "beats": int,
    "gap_s": float,
    "artifacts": int,
    "artifact_pct": float,
    "mean_raw_ms": float,
    **dict.fromkeys(MEASURES, float),
    "too_short_for": str,
}
TRACK_COLUMNS: dict[str, type] = {
    "time_s": float,
    "alpha1": float,
    "hr_bpm": float,
    "beats": int,
    "artifact_pct": float,
    "reason": str,
}


class TrustSettings(Validated):
    max_artifact_pct: float = Field(
        10,
        ge=0,
        le=100,
        title="Most artifacts in a window (%)",
        description="With more, α1 would describe the corrections rather than the heart, and is not given.",
    )


def measure_segments(
    correction: Correction,
    segments: Sequence[Segment],
    *,
    cuts: SegmentSettings,
    dfa: DfaSettings,
    trust: TrustSettings,
) -> pd.DataFrame:
    rows = [
        vars(segment)
        | {"segment_index": index}
        | _hrv_and_quality(correction, segment)
        | _alpha1(correction, segment, cuts, dfa, trust)
        for index, segment in enumerate(segments)
    ]
    return pd.DataFrame(rows, columns=list(SEGMENT_COLUMNS))


def trusted_track(correction: Correction, window: WindowSettings, trust: TrustSettings) -> pd.DataFrame:
    """The window preset's α1, withheld where a window holds too many artifacts."""
    track = alpha1_track(correction.beats, window)
    centre_s = track["time_s"].to_numpy()
    return _withhold(track, correction, centre_s - window.window_s / 2, centre_s + window.window_s / 2, trust)


def trusted_live_track(
    correction: Correction, live: LiveSettings, trust: TrustSettings, *, first_beat: int = 0
) -> pd.DataFrame:
    """The live preset's α1, under the same limit."""
    beats = correction.beats[first_beat:]
    track = live_alpha1_track(beats, live)
    first = np.arange(len(track)) * live.step_beats
    starts_s = beats.time_s[first] - beats.rr_ms[first] / 1000
    return _withhold(track, correction, starts_s, track["time_s"].to_numpy(), trust)


def _withhold(
    track: pd.DataFrame, correction: Correction, starts_s: Floats, ends_s: Floats, trust: TrustSettings
) -> pd.DataFrame:
    artifact_pct = artifact_pct_between(correction, starts_s, ends_s)
    columns = {name: track[name].to_numpy() for name in track} | {"artifact_pct": artifact_pct}
    noisy = (artifact_pct > trust.max_artifact_pct) & ~np.isnan(columns["alpha1"])
    reasons = np.where(noisy, f"over {trust.max_artifact_pct:g} % artifacts", columns["reason"])
    withheld = columns | {
        "alpha1": np.where(noisy, np.nan, columns["alpha1"]),
        "reason": pd.Series(reasons, dtype=object),
    }
    return pd.DataFrame({name: withheld[name] for name in TRACK_COLUMNS})


def _hrv_and_quality(correction: Correction, segment: Segment) -> dict[str, object]:
    raw = correction.raw.between(segment.start_s, segment.end_s)
    beats = correction.beats.between(segment.start_s, segment.end_s)
    artifact_pct = float(artifact_pct_between(correction, segment.start_s, segment.end_s))
    missing_s = segment.end_s - segment.start_s - beats.covered_s
    hrv = hrv_measures(beats)
    return hrv.values | {
        "beats": len(raw),
        # Less than this is the part-beat at each edge.
        "gap_s": missing_s if missing_s > 2 else 0.0,
        "artifacts": round(artifact_pct * len(raw) / 100) if len(raw) else 0,
        "artifact_pct": artifact_pct,
        "mean_raw_ms": float(np.mean(raw.rr_ms)) if len(raw) else math.nan,
        "too_short_for": " ".join(hrv.too_short) or None,
    }


def _alpha1(
    correction: Correction, segment: Segment, cuts: SegmentSettings, dfa: DfaSettings, trust: TrustSettings
) -> dict[str, object]:
    window = correction.beats.between(*segment.window_s)
    own_runs = [run for run in window.runs() if len(run.between(segment.start_s, segment.end_s))]
    if not own_runs:
        return _cannot_tell("no beats were recorded here")
    run = max(own_runs, key=len)
    if len(run) < cuts.fewest_beats:
        return _cannot_tell(f"{len(run)} unbroken beats, and {cuts.fewest_beats} are needed")
    artifact_pct = float(artifact_pct_between(correction, run.start_s, run.end_s))
    if artifact_pct > trust.max_artifact_pct:
        return _cannot_tell(f"{artifact_pct:.1f} % artifacts, over the limit of {trust.max_artifact_pct:g} %")
    fit = fit_dfa(run.rr_ms, dfa)
    if fit.reason:
        return _cannot_tell(fit.reason)
    return {
        "alpha1": fit.alpha,
        "alpha1_note": _window_note(segment, window, run),
        "alpha1_start_s": run.start_s,
        "alpha1_end_s": run.end_s,
    }


def _window_note(segment: Segment, window: Beats, run: Beats) -> str | None:
    span = f"{clock_text(run.start_s)} to {clock_text(run.end_s)}"
    if len(run) < len(window):
        return f"From {span}, the longest stretch without a gap."
    if segment.window_s != (segment.start_s, segment.end_s):
        return f"From a window around it, {span}: the segment is too short by itself."
    return None


def _cannot_tell(reason: str) -> dict[str, object]:
    return {"alpha1": math.nan, "alpha1_note": f"Cannot tell: {reason.rstrip('.')}."}
