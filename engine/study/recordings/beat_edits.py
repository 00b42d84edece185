"""A person's verdicts on single beats. They are rows of their own: the recorded beats never change."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.errors import ConflictError, InputError
from engine.signals.artifacts import BeatKind, Correction
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.beat_sources import counterpart, recorded_beats
from engine.study.recordings.peaks import load_peaks, same_beat

Action = Literal["accept", "reject"]


@dataclass(frozen=True)
class BeatEdit:
    edit_id: int
    beat_index: int
    action: Action


@needs(Permission.READ_CODED)
def list_edits(study: Study, session_id: int) -> list[BeatEdit]:
    """Oldest first. The latest edit of a beat is the one that holds.

    An edit whose heartbeat is not among the session's beats now is left out, until that beat is back.
    """
    rows = study.database.rows("beat_edits", order_by=["edit_id"], session_id=session_id)
    if not rows:
        return []
    recorded, peaks = recorded_beats(study, session_id), load_peaks(study, session_id)
    current = peaks.beats if peaks and peaks.gives_beats else recorded
    edits = []
    for row in rows:
        source, offset_s = (peaks.beats, peaks.offset_s) if peaks and row["from_ecg"] else (recorded, 0)
        index = same_beat(source.time_s, row["time_s"] + offset_s)
        if index is not None and source is not current:
            index = counterpart(source, index, current)
        if index is not None:
            edits.append(BeatEdit(row["edit_id"], index, row["action"]))
    return edits


@needs(Permission.CURATE)
def edit_beat(study: Study, session_id: int, beat_index: int, action: Action) -> None:
    """Keep a recorded interval as it is, or treat it as an artifact. Saying so twice is one edit."""
    if action not in ("accept", "reject"):
        raise InputError(f"A beat cannot be given the verdict {action!r}. Choose accept or reject.")
    with study.change(f"{action} beat") as change:
        peaks = load_peaks(study, session_id)
        ecg = peaks if peaks and peaks.gives_beats else None
        beats = ecg.beats if ecg else recorded_beats(study, session_id)
        if not 0 <= beat_index < len(beats):
            raise InputError(f"Session {session_id} has no beat with index {beat_index}.")
        earlier = [edit.action for edit in list_edits(study, session_id) if edit.beat_index == beat_index]
        if earlier[-1:] != [action]:
            time_s = beats.time_s[beat_index] - (ecg.offset_s if ecg else 0)
            row = {"session_id": session_id, "time_s": time_s, "from_ecg": ecg is not None, "action": action}
            change.insert("beat_edits", {"edit_id": change.next_id("beat_edit"), **row})


@needs(Permission.CURATE)
def undo_edit(study: Study, session_id: int, edit: BeatEdit) -> None:
    """Take back the edit that the user saw, never a later one of someone else's. The audit trail keeps it."""
    with study.change("undo beat edit") as change:
        if not study.database.count("beat_edits", session_id=session_id, edit_id=edit.edit_id):
            raise ConflictError("That edit has been undone already. Nothing was changed.")
        change.delete("beat_edits", session_id=session_id, edit_id=edit.edit_id)


def marked_beats(correction: Correction) -> list[int]:
    """The raw indices worth a look: those that the filter flagged, or a person judged."""
    return np.flatnonzero(correction.kinds != BeatKind.NORMAL.value).tolist()
