"""Everything that the analysis reads about one session. It holds arrays and no identity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from engine.errors import InputError
from engine.formats.recording import Channel
from engine.physiology.protocols import Protocol
from engine.physiology.segment_measures import trusted_track
from engine.signals.artifacts import Correction, correct_beats
from engine.signals.beats import Beats
from engine.store.queries import session_samples
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.beat_edits import list_edits
from engine.study.recordings.beat_sources import recorded_beats
from engine.study.recordings.peaks import load_peaks
from engine.study.settings import AnalysisSettings, load_settings
from engine.timeline import Stage


@dataclass(frozen=True, eq=False, kw_only=True)
class SessionData:
    session_id: int
    revision: int
    raw: Beats
    stages: tuple[Stage, ...]
    accepted: frozenset[int]
    rejected: frozenset[int]
    settings: AnalysisSettings
    channels: Mapping[str, Channel] = field(default_factory=dict)
    protocol: Protocol | None = None

    @cached_property
    def correction(self) -> Correction:
        return correct_beats(
            self.raw, self.settings.correction, accepted=self.accepted, rejected=self.rejected
        )

    @cached_property
    def alpha1_track(self) -> pd.DataFrame:
        """Reads the settings' correction, window and trust."""
        return trusted_track(self.correction, self.settings.window, self.settings.trust)


@needs(Permission.READ_CODED)
def load_session(study: Study, session_id: int, *, settings: AnalysisSettings | None = None) -> SessionData:
    # The revision is read first: an edit that lands during the other reads then leaves the results stale.
    session = study.database.row("sessions", session_id=session_id)
    if session is None:
        raise InputError(f"The study has no session {session_id}.")
    latest = {edit.beat_index: edit.action for edit in list_edits(study, session_id)}
    definition = session["protocol_definition"]
    return SessionData(
        session_id=session["session_id"],
        revision=session["revision"],
        raw=load_beats(study, session_id),
        stages=load_stages(study, session_id),
        accepted=frozenset(index for index, action in latest.items() if action == "accept"),
        rejected=frozenset(index for index, action in latest.items() if action == "reject"),
        settings=settings or load_settings(study),
        channels=load_channels(study, session_id),
        protocol=Protocol.model_validate_json(definition) if definition else None,
    )


@needs(Permission.READ_CODED)
def load_beats(study: Study, session_id: int) -> Beats:
    """From the ECG's peaks and their edits where those give the beats, and otherwise as recorded."""
    peaks = load_peaks(study, session_id)
    return peaks.beats if peaks and peaks.gives_beats else recorded_beats(study, session_id)


@needs(Permission.READ_CODED)
def load_stages(study: Study, session_id: int) -> tuple[Stage, ...]:
    rows = study.database.rows(
        "stages", columns=list(Stage.model_fields), order_by=["stage_index"], session_id=session_id
    )
    return tuple(Stage(**row) for row in rows)


@needs(Permission.READ_CODED)
def load_channels(study: Study, session_id: int) -> dict[str, Channel]:
    samples = session_samples(study.database, session_id)
    return {
        name: Channel(channel["time_s"].to_numpy(), channel["value"].to_numpy())
        for name, channel in samples.groupby("channel")
    }
