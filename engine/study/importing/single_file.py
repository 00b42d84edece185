"""Describing and analysing one file, with no study."""

import statistics
from typing import Any

from engine.errors import InputError
from engine.formats.detect import read_recording
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.physiology.quality import over_artifact_limit, summarise_quality, why_unusable
from engine.physiology.segment_measures import trusted_track
from engine.signals.artifacts import correct_beats
from engine.signals.beats import Beats
from engine.signals.ecg.detection import beats_from_peaks, find_peaks
from engine.signals.hrv import MEASURES, hrv_measures
from engine.study.settings import AnalysisSettings
from engine.timeline import clock_text
from engine.version import __version__


def describe_file(source: SourceFile) -> dict[str, Any]:
    recording = read_recording(source)
    is_intervals = recording.kind.is_intervals
    own_leads = [lead for lead in recording.leads if lead.kind == recording.kind.value]
    return {
        "format": recording.format,
        "kind": recording.kind.value,
        "n": recording.count,
        "sum_s": round(recording.beats.covered_s, 6) if is_intervals else None,
        "first_ms": recording.beats.rr_ms[:3].round(3).tolist() if is_intervals else None,
        "duration_s": round(recording.end_s, 3),
        "leads": [f"{lead.label} ({lead.unit})" for lead in recording.leads],
        "rate_hz": round(own_leads[0].stretches[0].rate_hz, 3) if own_leads else None,
        "channels": list(recording.channels),
        "started_at": recording.started_at and recording.started_at.isoformat(),
        "warnings": list(recording.warnings),
    }


def _beats(name: str, recording: Recording, settings: AnalysisSettings) -> tuple[Beats, tuple[str, ...]]:
    """With the warnings from finding them."""
    if recording.kind.is_intervals:
        return recording.beats, ()
    if recording.kind is not Kind.ECG:
        holds = "EMG" if recording.kind is Kind.EMG else "gas exchange"
        raise InputError(
            f"{name} holds {holds} and no heartbeats, so it has no HRV or α1. "
            "Import it with `exertlab import files`, and see its results in the dashboard."
        )
    found = find_peaks([lead for lead in recording.leads if lead.kind == "ecg"], settings.ecg)
    return beats_from_peaks(found.time_s, found.gaps_s), tuple(found.warnings)


def analyse_file(source: SourceFile, settings: AnalysisSettings) -> dict[str, Any]:
    """Plain values, with NaN for what cannot be told."""
    recording = read_recording(source)
    beats, peak_warnings = _beats(source.name, recording, settings)
    correction = correct_beats(beats, settings.correction)
    if reason := why_unusable(beats) or why_unusable(correction.beats):
        raise InputError(f"Cannot tell anything from {source.name}: {reason}.")
    quality = summarise_quality(correction)
    hrv = hrv_measures(correction.beats)
    track = trusted_track(correction, settings.window, settings.trust)
    warnings = [*recording.warnings, *peak_warnings, *correction.warnings]
    if over_artifact_limit(correction.artifact_pct, settings.quality):
        limit_pct = settings.quality.max_artifact_pct
        warnings.append(
            f"{correction.artifact_pct:.2f} % of the beats are artifacts, over the limit of {limit_pct:g} %."
        )
    if track["alpha1"].isna().all():
        warnings.append(
            f"Cannot tell α1: there is no clean, unbroken stretch of {settings.window.window_s:g} s."
        )
    return {
        "file": source.name,
        "format": recording.format,
        "kind": recording.kind.value,
        **{name: quality[name] for name in ("beats", "duration_s", "gaps", "gap_s")},
        "artifacts": {
            "method": settings.correction.method,
            "count": correction.artifact_count,
            "pct": correction.artifact_pct,
            "kinds": correction.counts,
        },
        "hrv": hrv.values,
        "hrv_too_short": list(hrv.too_short),
        "alpha1": track.to_dict("records"),
        "warnings": warnings,
        "settings_hash": settings.digest,
        "version": __version__,
    }


def analysis_in_words(analysis: dict[str, Any]) -> str:
    artifacts = analysis["artifacts"]
    lines = [
        f"{analysis['file']}: {analysis['beats']} beats over {clock_text(analysis['duration_s'])}, "
        f"{analysis['gaps']} gaps",
        f"Artifacts: {artifacts['count']} ({artifacts['pct']:.2f} %), {artifacts['method']} filter",
    ]
    for name in ("mean_hr", "sdnn_ms", "rmssd_ms"):
        lines.append(f"{MEASURES[name].label}: {analysis['hrv'][name]:.1f} {MEASURES[name].unit}")
    if known := [window["alpha1"] for window in analysis["alpha1"] if window["alpha1"] > 0]:
        lines.append(
            f"α1: median {statistics.median(known):.2f}, from {min(known):.2f} to {max(known):.2f}, "
            f"in {len(known)} of {len(analysis['alpha1'])} windows"
        )
    return "\n".join([*lines, "Add --json for every HRV measure and the α1 track."])
