"""Storing a session as it is recorded, and after a crash."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from engine.capture.protocol_run import ProtocolRun
from engine.capture.saver import Batch
from engine.errors import InputError
from engine.signals.beats import Beats
from engine.signals.waveform import Stretch
from engine.store.change import Change
from engine.study.access import Permission, needs
from engine.study.administration.backups import back_up_after_session
from engine.study.handle import Study
from engine.study.recordings.session_files import append_beats, append_stretches
from engine.study.recordings.sessions import set_stages


class LiveSession:
    """The recorder's sink. ``started_unix_s`` serves only to tell how long a crash lasted."""

    @needs(Permission.RECORD)
    def __init__(
        self, study: Study, session_id: int, *, started_unix_s: float, hr_limit_bpm: float | None
    ) -> None:
        self.session_id = session_id
        self._study = study
        self._facts = {"started_unix_s": started_unix_s, "hr_limit_bpm": hr_limit_bpm}
        self._beats = study.database.count("beats", session_id=session_id)

    def save(self, batch: Batch, run_snapshot: dict[str, Any]) -> None:
        beats = Beats.joined(batch.beats)
        with self._study.change("record") as change:
            append_beats(change, self.session_id, beats, first_index=self._beats)
            if batch.samples:
                samples = pd.DataFrame(batch.samples, columns=["channel", "time_s", "value"])
                change.append_raw("samples", self.session_id, samples)
            if batch.ecg:
                self._save_ecg(change, batch.ecg)
            change.insert(
                "markers", *({"session_id": self.session_id, **vars(marker)} for marker in batch.markers)
            )
            change.keep_capture_state(self.session_id, json.dumps(self._facts | {"run": run_snapshot}))
        self._beats += len(beats)

    def finish(self, run: ProtocolRun) -> None:
        _settle(self._study, self.session_id, run, status="complete")
        back_up_after_session(self._study)

    def _save_ecg(self, change: Change, stretches: Sequence[Stretch]) -> None:
        lead = {"session_id": self.session_id, "file_id": None, "kind": "ecg"}
        signal = self._study.database.row("signals", **lead)
        signal_id = signal["signal_id"] if signal else change.next_id("signal")
        if signal is None:
            change.insert("signals", {**lead, "signal_id": signal_id, "label": "Strap", "unit": "µV"})
        append_stretches(change, self.session_id, signal_id, stretches)


@needs(Permission.RECORD)
def saved_state(study: Study, session_id: int) -> dict[str, Any]:
    """What ``LiveSession`` last saved: started_unix_s, hr_limit_bpm and the run."""
    row = study.database.row("capture_state", session_id=session_id)
    if row is None:
        raise InputError(f"Session {session_id} was not interrupted.")
    state = json.loads(row["snapshot"])
    return state | {"run": ProtocolRun.from_snapshot(state["run"])}


@needs(Permission.RECORD)
def mark_interrupted(study: Study, session_id: int) -> None:
    """For a session whose recorder is gone. What it saved can be analysed at once."""
    _settle(study, session_id, saved_state(study, session_id)["run"], status="interrupted")


@needs(Permission.READ_CODED)
def interrupted_sessions(study: Study) -> pd.DataFrame:
    columns = ["session_id", "participant", "visit", "protocol", "origin", "started_at"]
    sessions = study.database.frame(
        "sessions", columns=columns, order_by=["session_id"], status="interrupted"
    )
    return sessions.assign(
        beats=[study.database.count("beats", session_id=key) for key in sessions["session_id"]]
    )


@needs(Permission.RECORD)
def close_interrupted(study: Study, session_id: int) -> None:
    """Keep what was recorded as the whole session."""
    with study.change("close interrupted session") as change:
        if not study.database.count("sessions", session_id=session_id, status="interrupted"):
            return
        change.update("sessions", {"session_id": session_id}, {"status": "complete"})
        change.keep_capture_state(session_id, None)
    back_up_after_session(study)


def _settle(study: Study, session_id: int, run: ProtocolRun, *, status: str) -> None:
    with study.change("end recording" if status == "complete" else "mark session interrupted") as change:
        mode = {"recovery_mode": "passive"} if run.cut_short else {}
        change.update("sessions", {"session_id": session_id}, {"status": status, **mode})
        set_stages(study, session_id, run.lasting_stages())
        change.seal_raw(session_id)
        if status == "complete":
            change.keep_capture_state(session_id, None)
