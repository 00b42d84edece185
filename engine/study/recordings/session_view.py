"""One session, prepared for reading: its series over time, and the detail behind a segment's figures."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from engine.physiology.quality import QualitySettings, over_artifact_limit
from engine.physiology.segment_measures import trusted_live_track
from engine.physiology.segments import UNMARKED
from engine.signals.beats import Beats
from engine.signals.dfa import DfaFit, fit_dfa
from engine.signals.hrv import MEASURES, Spectrum, spectrum
from engine.study.access import Permission, needs
from engine.study.analysis.results import alpha1_table
from engine.study.handle import Study
from engine.study.recordings.session_data import SessionData
from engine.timeline import Phase, clock_text, duration_text

HR_AVERAGE_BEATS = 11
LONG_GAP_S = 30
_TRAINER_SILENCE_S = 10


class Preset(StrEnum):
    WINDOW = "Window"
    LIVE = "Live"


@dataclass(frozen=True, eq=False)
class SegmentDetail:
    beats: Beats
    spectrum: Spectrum
    fit: DfaFit
    measures: pd.DataFrame


@needs(Permission.READ_CODED)
def import_warnings(study: Study, session_id: int) -> list[str]:
    files = study.database.rows("files", columns=["warnings"], order_by=["file_id"], session_id=session_id)
    return [warning for file in files for warning in file["warnings"] or ()]


def signal_verdict(summary: pd.Series, settings: QualitySettings) -> tuple[bool, str]:
    """Whether the beats are good enough, and why. ``summary`` is a row of ``sessions_table``."""
    if pd.notna(summary["unusable_reason"]):
        return False, f"The recording cannot be analysed: {summary['unusable_reason']}."
    artifacts = f"{summary['artifact_pct']:.2f} % artifacts"
    limit = f"the limit of {settings.max_artifact_pct:g} %"
    if over_artifact_limit(summary["artifact_pct"], settings):
        return False, f"Poor signal: {artifacts}, over {limit}."
    if summary["gap_s"] > LONG_GAP_S:
        return False, f"Clean signal ({artifacts}), but {summary['gap_s']:.0f} s have no beats."
    return True, f"Good signal: {artifacts}, within {limit}."


def headline(segments: pd.DataFrame, track: pd.DataFrame) -> str:
    """What α1 did: from the first stage under load to the last or, without two of those, over the track."""
    loaded = segments[segments["phase"] == Phase.EXERCISE].dropna(subset="alpha1")
    if len(loaded) > 1:
        first, last = loaded.iloc[0], loaded.iloc[-1]
        change = round(last["alpha1"], 2) - round(first["alpha1"], 2)
        verb = "fell" if change < 0 else "rose" if change > 0 else "went"
        return (
            f"α1 {verb} from {_at_stage(first)} to {_at_stage(last)}, "
            f"where it points to {last['fatigue_class']} fatigue."
        )
    known = track.dropna(subset="alpha1")
    if len(known) > 1:
        lowest = known.loc[known["alpha1"].idxmin()]
        return (
            f"α1 ranged from {known['alpha1'].max():.2f} down to {lowest['alpha1']:.2f}, "
            f"and was lowest at {clock_text(lowest['time_s'])}."
        )
    for segment in segments.dropna(subset="alpha1").to_dict("records"):
        place = "over the whole recording" if segment["phase"] == UNMARKED else f"in {segment['label']}"
        return (
            f"α1 was {segment['alpha1']:.2f} {place}. There are too few usable beats to follow it over time."
        )
    return "Cannot tell how α1 changed: no stretch of this recording has enough usable beats."


def heart_rate(beats: Beats) -> pd.DataFrame:
    """``time_s``, ``after_gap`` and ``hr_bpm``: a centred mean of neighbouring beats, never across a gap."""
    by_run = pd.Series(beats.rr_ms).groupby(np.cumsum(beats.after_gap))
    mean_ms = by_run.rolling(HR_AVERAGE_BEATS, center=True, min_periods=1).mean().to_numpy()
    return pd.DataFrame({"time_s": beats.time_s, "after_gap": beats.after_gap, "hr_bpm": 60_000 / mean_ms})


@needs(Permission.READ_CODED)
def load_steps(study: Study, session: SessionData) -> pd.DataFrame:
    """``time_s`` with ``power_w`` or ``speed_kmh``, each value holding until the next. Empty with no load.

    Recorded power is preferred to what the stages prescribe.
    """
    recorded = session.channels.get("power_w")
    if recorded is not None and not study.database.count(
        "sessions", session_id=session.session_id, origin="import"
    ):
        # A trainer reports all the time, so its silence is a dropout and not a steady load.
        silent = np.flatnonzero(np.diff(recorded.time_s) > _TRAINER_SILENCE_S) + 1
        time_s = np.insert(recorded.time_s, silent, recorded.time_s[silent - 1])
        return pd.DataFrame({"time_s": time_s, "power_w": np.insert(recorded.values, silent, np.nan)})
    if recorded is not None:
        time_s = np.append(recorded.time_s, max(session.raw.end_s, recorded.time_s[-1]))
        return pd.DataFrame({"time_s": time_s, "power_w": np.append(recorded.values, recorded.values[-1])})
    for column in ("power_w", "speed_kmh"):
        if any(getattr(stage, column) for stage in session.stages):
            rows = []
            for stage, following in zip(session.stages, [*session.stages[1:], None], strict=True):
                rows += [(stage.start_s, getattr(stage, column)), (stage.end_s, getattr(stage, column))]
                if following and following.start_s > stage.end_s:
                    rows.append((stage.end_s, None))
            return pd.DataFrame(rows, columns=["time_s", column], dtype=float)
    return pd.DataFrame()


@needs(Permission.READ_CODED)
def preset_track(study: Study, session: SessionData, preset: Preset) -> pd.DataFrame:
    """The stored window track, or the live one under the same limit on artifacts."""
    if preset is Preset.WINDOW:
        return alpha1_table(study, session_id=session.session_id)
    return trusted_live_track(session.correction, session.settings.live, session.settings.trust)


def why_missing(track: pd.DataFrame) -> list[str]:
    """A sentence for each reason that the track lacks α1, the commonest first."""
    if track.empty:
        return ["There is no α1 line: the recording is shorter than one window."]
    return [
        f"No α1 in {count} of {len(track)} windows: {str(reason)[0].lower()}{str(reason)[1:].rstrip('.')}."
        for reason, count in track["reason"].value_counts().items()
    ]


def segment_detail(session: SessionData, segment: pd.Series) -> SegmentDetail:
    """``segment`` is a row of the segments table. The fit uses the very beats behind its stored α1."""
    corrected = session.correction.beats
    beats = corrected.between(segment["start_s"], segment["end_s"])
    if pd.isna(segment["alpha1"]):
        fit = DfaFit(reason=segment["alpha1_note"])
    else:
        run = _run_spanning(corrected, segment["alpha1_start_s"], segment["alpha1_end_s"])
        fit = fit_dfa(run.rr_ms, session.settings.segment_dfa)
    return SegmentDetail(beats, spectrum(beats), fit, _measures(segment))


def _run_spanning(beats: Beats, start_s: float, end_s: float) -> Beats:
    # A clock is coarser than its intervals, so cutting at start_s could take in the beat before.
    ending = beats.between(-np.inf, end_s)
    return ending[int(np.abs(ending.time_s - ending.rr_ms / 1000 - start_s).argmin()) :]


def _measures(segment: pd.Series) -> pd.DataFrame:
    too_short = segment["too_short_for"].split() if pd.notna(segment["too_short_for"]) else []
    rows = []
    for name, measure in MEASURES.items():
        caution = "Cannot tell from these beats" if pd.isna(segment[name]) else ""
        if name in too_short:
            needed = f"{duration_text(measure.shortest_window_s)}{' with no gap' if measure.unbroken else ''}"
            caution = f"Too short: needs {needed}"
        rows.append((measure.label, float(segment[name]), measure.unit, caution, measure.description))
    return pd.DataFrame(rows, columns=["measure", "value", "unit", "caution", "meaning"])


def _at_stage(segment: pd.Series) -> str:
    power = f" ({segment['power_w']:.0f} W)" if pd.notna(segment["power_w"]) else ""
    return f"{segment['alpha1']:.2f} in {segment['label'].lower()}{power}"
