"""Everything that the analysis reads about one session. It holds arrays and no identity."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from engine.errors import InputError
from engine.formats.recording import Channel
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.protocols import Protocol
from engine.physiology.segment_measures import trusted_track
from engine.physiology.thresholds.graded_test import GradedTest
from engine.signals.artifacts import Correction, correct_beats
from engine.signals.beats import Beats
from engine.signals.ddfa import Exponents, dynamic_exponents
from engine.store.session_batches import Columns, beats_by_session, samples_by_session, with_peaks_or_edits
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.beat_edits import list_edits
from engine.study.recordings.beat_sources import recorded_beats
from engine.study.recordings.peaks import load_peaks
from engine.study.settings import AnalysisSettings, load_settings
from engine.timeline import Stage

_SESSIONS_PER_READ = 25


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

    def anonymous(self) -> "SessionData":
        """All that a worker is given: nothing that leads back to the session, and no word that anyone typed."""
        wordless = {"name": "protocol", "title": "Protocol", "description": "", "source": "", "steps": ()}
        protocol = self.protocol and self.protocol.model_copy(update=wordless)
        return replace(self, session_id=0, revision=0, protocol=protocol)

    @cached_property
    def graded_test(self) -> GradedTest | CannotTell:
        """Reads the settings' correction."""
        return GradedTest.from_session(self.correction, self.stages)

    def exponents_between(self, start_s: float, end_s: float) -> Exponents:
        """DDFA, kept because several steps ask for one span. Reads the settings' correction and ddfa."""
        if (start_s, end_s) not in self._exponents:
            beats = self.correction.beats.between(start_s, end_s)
            self._exponents[start_s, end_s] = dynamic_exponents(beats, self.settings.ddfa)
        return self._exponents[start_s, end_s]

    @cached_property
    def _exponents(self) -> dict[tuple[float, float], Exponents]:
        return {}


@needs(Permission.READ_CODED)
def require_session(study: Study, session_id: int) -> Row:
    """Its row of the sessions table."""
    session = study.database.row("sessions", session_id=session_id)
    if session is None:
        raise InputError(f"The study has no session {session_id}.")
    return session


@needs(Permission.READ_CODED)
def load_session(study: Study, session_id: int, *, settings: AnalysisSettings | None = None) -> SessionData:
    for session in load_sessions(study, [session_id], settings=settings):
        return session
    raise InputError(f"The study has no session {session_id}.")


@needs(Permission.READ_CODED)
def load_sessions(
    study: Study, session_ids: Sequence[int], *, settings: AnalysisSettings | None = None
) -> Iterator[SessionData]:
    """In the order given, read a few at a time as they are taken. One that is not in the study is left out."""
    settings = settings or load_settings(study)
    for first in range(0, len(session_ids), _SESSIONS_PER_READ):
        yield from _load_batch(study, list(session_ids[first : first + _SESSIONS_PER_READ]), settings)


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
    return _channels(samples_by_session(study.database, [session_id]).get(session_id, {}))


@needs(Permission.READ_CODED)
def session_end_s(study: Study, session_id: int) -> float:
    """Where the last of its beats, signals and channels ends."""
    beats = load_beats(study, session_id)
    chunks = study.database.rows("signal_chunks", columns=["end_s"], session_id=session_id)
    channels = load_channels(study, session_id).values()
    return max([beats.end_s, *(one["end_s"] for one in chunks), *(one.time_s[-1] for one in channels)])


def _load_batch(study: Study, session_ids: list[int], settings: AnalysisSettings) -> Iterator[SessionData]:
    database = study.database
    # The revisions are read first: an edit that lands during the other reads then leaves the results stale.
    columns = ["session_id", "revision", "protocol_definition"]
    rows = {
        row["session_id"]: row for row in database.rows("sessions", columns=columns, session_id=session_ids)
    }
    present = [int(session_id) for session_id in session_ids if session_id in rows]
    if not present:
        return
    stages: dict[int, list[Stage]] = {session_id: [] for session_id in present}
    columns = ["session_id", *Stage.model_fields]
    for row in database.rows("stages", columns=columns, order_by=["stage_index"], session_id=present):
        stages[row["session_id"]].append(Stage(**{name: row[name] for name in Stage.model_fields}))
    edited = with_peaks_or_edits(database, present)
    beats, samples = beats_by_session(database, present), samples_by_session(database, present)
    for session_id in present:
        as_recorded = session_id in beats and session_id not in edited
        edits = list_edits(study, session_id) if session_id in edited else []
        latest = {edit.beat_index: edit.action for edit in edits}
        definition = rows[session_id]["protocol_definition"]
        yield SessionData(
            session_id=session_id,
            revision=rows[session_id]["revision"],
            raw=Beats(**beats[session_id]) if as_recorded else load_beats(study, session_id),
            stages=tuple(stages[session_id]),
            accepted=frozenset(index for index, action in latest.items() if action == "accept"),
            rejected=frozenset(index for index, action in latest.items() if action == "reject"),
            settings=settings,
            channels=_channels(samples.get(session_id, {})),
            protocol=Protocol.model_validate_json(definition) if definition else None,
        )


def _channels(samples: Mapping[str, Columns]) -> dict[str, Channel]:
    return {name: Channel(columns["time_s"], columns["value"]) for name, columns in samples.items()}
