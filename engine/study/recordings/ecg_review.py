"""What a person needs to check a session's R peaks."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.signals.artifacts import BeatKind, Correction, correct_beats
from engine.signals.beats import Floats
from engine.signals.ecg.filters import cleaned
from engine.signals.ecg.usable import LOWEST_RATE_HZ
from engine.signals.waveform import Lead, Stretch
from engine.store.queries import session_list, signal_span_s
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.ecg import ecg_signals, lead_between
from engine.study.recordings.leads import sessions_with_signal
from engine.study.recordings.peaks import LeadChoice, Peaks, load_peaks, same_beat
from engine.study.recordings.session_data import load_session
from engine.study.settings import load_settings

WINDOW_S = 8.0
# About a sample of a laboratory amplifier.
NUDGE_S = 0.002
_SHORTEST_FILTERED_S = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class EcgReview:
    """``correction`` is of the peaks' intervals, whether or not those are the session's beats."""

    peaks: Peaks
    correction: Correction
    span_s: tuple[float, float]
    warnings: tuple[str, ...]

    @property
    def suspicious_s(self) -> Floats:
        """The peaks that end an interval which the artifact filter flags, and which nobody has judged."""
        settled = [kind.value for kind in (BeatKind.NORMAL, BeatKind.ACCEPTED, BeatKind.REJECTED)]
        return self.correction.raw.time_s[~np.isin(self.correction.kinds, settled)]

    def suspicious_beside(self, time_s: float) -> tuple[float | None, float | None]:
        """The last one before this time, and the first one after it."""
        all_s = self.suspicious_s
        before_s, after_s = all_s[all_s < time_s], all_s[all_s > time_s]
        return float(before_s[-1]) if len(before_s) else None, float(after_s[0]) if len(after_s) else None

    def peak_at(self, near_s: float) -> float | None:
        index = same_beat(self.peaks.time_s, near_s)
        return None if index is None else float(self.peaks.time_s[index])

    def window_s(self, centre_s: float, *, steps: int = 0) -> tuple[float, float]:
        """Inside the recording. A step is a window less a second, so that no beat is only seen at an edge."""
        first_s, last_s = self.span_s
        start_s = max(min(centre_s + steps * (WINDOW_S - 1) - WINDOW_S / 2, last_s - WINDOW_S), first_s)
        return start_s, start_s + WINDOW_S

    def centre_s(self, near_s: float, *, steps: int = 0) -> float:
        """The middle of that window."""
        return self.window_s(near_s, steps=steps)[0] + WINDOW_S / 2


@needs(Permission.READ_CODED)
def ecg_sessions(study: Study) -> pd.DataFrame:
    sessions = session_list(study.database)
    return sessions[sessions["session_id"].isin(sessions_with_signal(study, "ecg"))]


@needs(Permission.READ_CODED)
def review_ecg(study: Study, session_id: int) -> EcgReview | None:
    """None until the peaks of the session's newest ECG have been found."""
    peaks, signal = load_peaks(study, session_id), ecg_signals(study, session_id)[0]
    if peaks is None or peaks.search.file_id != signal["file_id"]:
        return None
    settings, warnings = load_settings(study), peaks.search.warnings
    if peaks.search.settings != settings.ecg.model_dump(mode="json"):
        warnings += (
            "The ECG settings have changed since these peaks were found. Find them again to use those.",
        )
    return EcgReview(
        peaks=peaks,
        correction=load_session(study, session_id, settings=settings).correction
        if peaks.gives_beats
        else correct_beats(peaks.beats, settings.correction),
        span_s=signal_span_s(study.database, signal["signal_id"]),
        warnings=warnings,
    )


@needs(Permission.READ_CODED)
def shown_lead(study: Study, session_id: int, lead: LeadChoice, window_s: tuple[float, float]) -> Lead:
    """The signal around a window, without its drift and noise."""
    raw = lead_between(study, session_id, lead, *window_s)
    return replace(raw, stretches=tuple(map(_for_display, raw.stretches)))


def _for_display(stretch: Stretch) -> Stretch:
    missing = ~np.isfinite(stretch.samples)
    too_short = stretch.end_s - stretch.start_s < _SHORTEST_FILTERED_S
    if too_short or stretch.rate_hz < LOWEST_RATE_HZ or missing.all():
        return stretch
    return replace(stretch, samples=np.where(missing, np.nan, cleaned(stretch).samples))
