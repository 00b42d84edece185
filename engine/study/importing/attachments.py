"""Several files in one session, on one clock."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from engine.errors import InputError
from engine.formats.detect import read_recording
from engine.formats.recording import Channel, Kind, Recording
from engine.formats.source import SourceFile
from engine.physiology.quality import why_unusable
from engine.store.change import Change
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import refuse_if_withdrawn
from engine.study.handle import Study
from engine.study.recordings.beat_sources import recorded_beats
from engine.study.recordings.peaks import load_peaks
from engine.study.recordings.session_data import load_beats, require_session, session_end_s
from engine.study.recordings.session_files import append_beats, store_file, values_digest
from engine.study.recordings.session_view import heart_rate
from engine.study.recordings.sessions import find_duplicate
from engine.timeline import duration_text

MAX_OFFSET_S = 86_400.0
_HOUR_S = 3600
_MOST_ZONE_HOURS = 14
# Devices for one test are started within minutes of each other.
_STARTED_TOGETHER_S = 300
_CHECK = "Check it on the page Line up files."


@dataclass(frozen=True)
class Attached:
    """``offset_s`` is the session time at which the file starts, and ``how`` says how it was placed.

    ``warnings`` are about the attaching; the recording has its own.
    """

    offset_s: float
    how: str
    warnings: tuple[str, ...] = ()


@needs(Permission.CURATE)
def attach_file(study: Study, session_id: int, recording: Recording, source: SourceFile) -> Attached:
    """Add a file to a session. It gives the beats only if the session has none."""
    with study.change("attach file") as change:
        session = require_session(study, session_id)
        refuse_if_withdrawn(study, session["participant"])
        if session["status"] == "recording":
            raise InputError(f"{source.name} cannot be attached while the session is being recorded.")
        if earlier := find_duplicate(study, recording):
            raise InputError(f"{source.name} is already in the study, as {earlier}.")
        beats = load_beats(study, session_id)
        attached = _line_up(recording, _session_start(study, session), session_end_s(study, session_id))
        if len(recording.beats) and len(beats):
            recording = _with_heart_rate(recording)
            kept = "The session keeps its own beats; this file's intervals serve only to line it up."
            attached = replace(attached, how=f"{attached.how} {kept}")
        elif len(recording.beats):
            _take_beats(change, session_id, recording, source, attached.offset_s)
        recording = replace(recording, warnings=(*recording.warnings, *attached.warnings))
        store_file(change, session_id, recording, source, offset_s=attached.offset_s)
        change.seal_raw(session_id)
    return attached


@needs(Permission.CURATE)
def shift_file(study: Study, file_id: int, offset_s: float, *, expected: float) -> None:
    """Make the file start at this session time. ``expected`` is the offset that the user saw."""
    if not math.isfinite(offset_s) or abs(offset_s) > MAX_OFFSET_S:
        raise InputError(f"A shift must be within ±{MAX_OFFSET_S:.0f} s, not {offset_s:g}.")
    with study.change("shift file") as change:
        file = study.database.row("files", file_id=file_id)
        if file is None:
            raise InputError(f"The study has no file {file_id}.")
        if file_id in fixed_files(study, file["session_id"]):
            raise InputError(f"{file['name']} gives the session's beats. Shift the other files instead.")
        change.update("files", {"file_id": file_id}, {"offset_s": offset_s}, expected={"offset_s": expected})
        if offset_s != expected:
            _move_laps(study, change, file, offset_s)


@needs(Permission.READ_CODED)
def fixed_files(study: Study, session_id: int) -> set[int]:
    """The files that the session's beats came from. Beats are never moved, so neither are these."""
    database = study.database
    files = database.rows(
        "files", columns=["file_id", "kind", "values_digest"], order_by=["file_id"], session_id=session_id
    )
    beats = recorded_beats(study, session_id)
    digest = values_digest(Recording(format="", kind=Kind.RR, beats=beats))
    fixed = {file["file_id"] for file in files if len(beats) and file["values_digest"] == digest}
    # An ECG's digest is of its samples, so it does not show that the device's own intervals were taken.
    if len(beats) and not fixed and database.count("sessions", session_id=session_id, origin="import"):
        fixed = set([file["file_id"] for file in files if file["kind"] == Kind.ECG][:1])
    peaks = load_peaks(study, session_id)
    if peaks and peaks.gives_beats and peaks.search.file_id is not None:
        fixed.add(peaks.search.file_id)
    return fixed


def _line_up(recording: Recording, session_start: datetime | None, session_end_s: float) -> Attached:
    def at_start(cause: str) -> Attached:
        return Attached(
            0.0, "Placed at the session's start.", (f"{cause}, so it was first put at 0:00. {_CHECK}",)
        )

    if recording.started_at is None:
        return at_start("The file has no start time")
    if session_start is None:
        return at_start("The session has no start time to compare the file's with")
    apart_s = (recording.started_at.replace(tzinfo=None) - session_start).total_seconds()
    hours = round(apart_s / _HOUR_S)
    within_hour_s = apart_s - hours * _HOUR_S
    could_be_zone = 0 < abs(hours) <= _MOST_ZONE_HOURS
    if -recording.end_s < apart_s < session_end_s:
        started_together = could_be_zone and abs(within_hour_s) < _STARTED_TOGETHER_S
        rival = hours if started_together else zone_hours(apart_s, recording.end_s, session_end_s)
        doubt = (
            f"It would also fit if its clock were {clock_lead_text(rival)} the session's, as in another "
            f"time zone. {_CHECK}"
        )
        return Attached(apart_s, f"Lined up by start times: {offset_text(apart_s)}.", (doubt,) * bool(rival))
    if could_be_zone and -recording.end_s < within_hour_s < session_end_s:
        zone = (
            f"The file's clock is {clock_lead_text(hours)} the session's, "
            f"which was taken for a time zone. {_CHECK}"
        )
        return Attached(within_hour_s, f"Lined up by start times: {offset_text(within_hour_s)}.", (zone,))
    return at_start(
        f"The file starts at {recording.started_at:%Y-%m-%d %H:%M} and the session at "
        f"{session_start:%Y-%m-%d %H:%M}. They do not overlap"
    )


def overlap_s(apart_s: float, file_s: float, session_s: float) -> float:
    """For a file that starts ``apart_s`` after the session."""
    return max(0.0, min(session_s, apart_s + file_s) - max(0.0, apart_s))


def zone_hours(apart_s: float, file_s: float, session_s: float) -> int:
    """The whole hours by which the file's clock may be ahead, or 0 if none fit as well as the clocks do.

    Some apps stamp in UTC and others in local time, and neither says which zone that was.
    """

    def fit_s(hours: int) -> int:
        return round(overlap_s(apart_s - hours * _HOUR_S, file_s, session_s))

    zones = sorted(range(-_MOST_ZONE_HOURS, _MOST_ZONE_HOURS + 1), key=abs)[1:]
    best = max(zones, key=fit_s)
    return best if fit_s(best) >= max(fit_s(0), 1) else 0


def clock_lead_text(hours: int) -> str:
    return f"{abs(hours)} h {'ahead of' if hours > 0 else 'behind'}"


def offset_text(offset_s: float) -> str:
    if round(offset_s) == 0:
        return "it starts with the session"
    return f"it starts {duration_text(abs(offset_s))} {'after' if offset_s > 0 else 'before'} the session"


def _session_start(study: Study, session: Row) -> datetime | None:
    if session["started_at"]:
        return session["started_at"]
    files = study.database.rows(
        "files", columns=["started_at", "offset_s"], order_by=["file_id"], session_id=session["session_id"]
    )
    starts = (
        file["started_at"] - timedelta(seconds=file["offset_s"]) for file in files if file["started_at"]
    )
    return next(starts, None)


def _with_heart_rate(recording: Recording) -> Recording:
    hr = Channel(recording.beats.time_s, heart_rate(recording.beats)["hr_bpm"].to_numpy())
    return replace(recording, channels={**recording.channels, "hr_bpm": hr})


def _take_beats(
    change: Change, session_id: int, recording: Recording, source: SourceFile, offset_s: float
) -> None:
    if recording.kind.is_intervals and (reason := why_unusable(recording.beats)):
        raise InputError(f"{source.name} cannot be analysed: {reason}.")
    append_beats(change, session_id, replace(recording.beats, time_s=recording.beats.time_s + offset_s))
    change.update("sessions", {"session_id": session_id}, {"optical": recording.kind is Kind.PPI})


def _move_laps(study: Study, change: Change, file: Row, offset_s: float) -> None:
    """A marker does not name its file, so the file is read again to tell its laps from another's."""
    where = {"session_id": file["session_id"], "kind": "lap"}
    # Whoever shifts a file may not see its name or content, and nothing of them is returned.
    markers = study.whole_database.rows("markers", **where)
    if not markers or not Kind(file["kind"]).is_intervals:
        return
    [stored] = study.whole_database.rows("files", columns=["name", "content"], file_id=file["file_id"])
    try:
        starts_s = read_recording(SourceFile(**stored)).lap_starts_s
    except InputError:
        # Only a table whose columns the user picked cannot be read unaided, and it has no laps.
        return
    own = {f"Lap {number}": start_s for number, start_s in enumerate(starts_s, start=1)}
    for marker in markers:
        if abs(marker["time_s"] - file["offset_s"] - own.get(marker["note"], math.inf)) < 1e-3:
            marker["time_s"] = offset_s + own.pop(marker["note"])
    if len(own) < len(starts_s):
        change.delete("markers", **where)
        change.insert("markers", *markers)
