"""Importing recordings from files, each as a participant's next visit or as part of one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from engine.errors import InputError
from engine.formats.detect import read_recording
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.physiology.loads import RiderFacts
from engine.physiology.protocols import Protocol, lay_out_stages
from engine.physiology.quality import why_unusable
from engine.signals.artifacts import correct_beats
from engine.study.access import Permission, needs
from engine.study.enrolment.participants import Participant, add_participant, find_code, get_participant
from engine.study.handle import Study
from engine.study.importing.attachments import attach_file
from engine.study.info import study_info
from engine.study.recordings.ecg import choose_beat_source, detect_peaks
from engine.study.recordings.session_data import load_beats
from engine.study.recordings.sessions import add_session, set_stages
from engine.timeline import Stage, clock_text

KIND_NAMES = {
    Kind.RR: "RR intervals",
    Kind.PPI: "Optical pulse intervals",
    Kind.ECG: "ECG",
    Kind.EMG: "EMG",
    Kind.GAS: "Gas exchange",
}


@dataclass(frozen=True, kw_only=True)
class Imported:
    """The session that a file became or joined. ``notes`` are what only the import could tell."""

    name: str
    participant: str
    visit: int
    session_id: int
    kind: Kind = Kind.RR
    attached: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    @needs(Permission.READ_CODED)
    def from_session(cls, study: Study, session_id: int, *, name: str) -> Self:
        [session] = study.database.rows(
            "sessions", columns=["participant", "visit", "session_id"], session_id=session_id
        )
        return cls(name=name, **session)


@dataclass(frozen=True, eq=False, kw_only=True)
class PlannedImport:
    """A file that has been read and checked. ``stages`` replace those that the recording has.

    ``attach_to`` is a session's id, or a file that is imported before this one.
    """

    source: SourceFile
    recording: Recording
    participant: Participant
    stages: tuple[Stage, ...] | None = None
    protocol: Protocol | None = None
    attach_to: int | SourceFile | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        end_s = _end_s(self.recording)
        if not self.stages or self.stages[-1].end_s <= end_s + 1:
            return self.recording.warnings
        stages_end = clock_text(self.stages[-1].end_s)
        overrun = f"The stages run to {stages_end}, past the recording's end at {clock_text(end_s)}."
        return (*self.recording.warnings, overrun)


@needs(Permission.CURATE)
def refuse_demo(study: Study) -> None:
    if study_info(study).simulated:
        raise InputError(
            "This study is a demo of simulated riders, and real recordings are never mixed with them. "
            "Import into a study of your own."
        )


def read_importable(source: SourceFile) -> Recording:
    """The file's recording, unless it is of intervals from which nothing can be told."""
    recording = read_recording(source)
    if recording.kind.is_intervals:
        _check_beats(source, recording)
    return recording


def read_usable(source: SourceFile) -> Recording:
    """The file's recording, if it has beats from which something can be told."""
    recording = read_recording(source)
    _check_beats(source, recording)
    return recording


def _check_beats(source: SourceFile, recording: Recording) -> None:
    if reason := why_unusable(recording.beats) or why_unusable(correct_beats(recording.beats).beats):
        raise InputError(f"{source.name} cannot be analysed: {reason}.")


def _end_s(recording: Recording) -> float:
    return recording.beats.end_s if recording.kind.is_intervals else recording.end_s


def plan_import(
    source: SourceFile,
    recording: Recording,
    participant: Participant,
    *,
    stages: tuple[Stage, ...] | None = None,
    protocol: Protocol | None = None,
    start_s: float = 0,
) -> PlannedImport:
    """Needs no study. With a protocol and no stages, they are laid out from ``start_s``."""
    end_s = _end_s(recording)
    if protocol and stages is None:
        rider = RiderFacts(**participant.model_dump(include={"sex", "weight_kg", "age_years"}))
        try:
            stages = lay_out_stages(protocol, rider, start_s=start_s, end_s=end_s) or None
        except InputError as error:
            raise InputError(f"{source.name}: {error}") from None
    if stages and stages[-1].start_s >= end_s:
        raise InputError(
            f"{source.name} ends at {clock_text(end_s)}, before the last stage starts at "
            f"{clock_text(stages[-1].start_s)}. Check the stage table and its start."
        )
    return PlannedImport(
        source=source, recording=recording, participant=participant, stages=stages, protocol=protocol
    )


@needs(Permission.CURATE)
def with_known_details(study: Study, given: Participant) -> Participant:
    """What the study knows of this person, with what was given for this test laid over it."""
    if not find_code(study, given.code):
        return given
    known = get_participant(study, given.code)
    if given.sex and known.sex and given.sex != known.sex:
        raise InputError(f"The study has {known.code} as {known.sex}, not {given.sex}. Check the code.")
    return known.model_copy(update=given.model_dump(include={"sex", "weight_kg"}, exclude_none=True))


@needs(Permission.CURATE)
def import_recording(study: Study, planned: PlannedImport) -> Imported:
    """All or nothing: a new participant and an ECG's peaks come with the session, and not without it."""
    recording = planned.recording
    notes: tuple[str, ...] = ()
    with study.change("import recording"):
        refuse_demo(study)
        if planned.attach_to is None:
            session_id = _add_visit(study, planned)
        else:
            session_id = _session_of(study, planned.attach_to)
            attached = attach_file(study, session_id, recording, planned.source)
            notes = (attached.how, *attached.warnings)
            if recording.stages and not study.database.count("stages", session_id=session_id):
                set_stages(study, session_id, _shifted(recording.stages, attached.offset_s))
        if recording.kind is Kind.ECG:
            notes += _find_peaks(study, session_id, recording)
        imported = Imported.from_session(study, session_id, name=planned.source.name)
    return replace(imported, kind=recording.kind, attached=planned.attach_to is not None, notes=notes)


def _find_peaks(study: Study, session_id: int, recording: Recording) -> tuple[str, ...]:
    """Returns the warnings. The peaks give the beats unless the session has usable ones."""
    peaks = detect_peaks(study, session_id, leads=recording.leads)
    if why_unusable(load_beats(study, session_id)):
        choose_beat_source(study, session_id, from_ecg=True)
    return tuple(peaks.search.warnings)


def _shifted(stages: Sequence[Stage], offset_s: float) -> list[Stage]:
    return [
        stage.model_copy(
            update={"start_s": max(stage.start_s + offset_s, 0), "end_s": stage.end_s + offset_s}
        )
        for stage in stages
        if stage.end_s + offset_s > 0
    ]


def _session_of(study: Study, target: int | SourceFile) -> int:
    if not isinstance(target, SourceFile):
        return target
    files = study.database.rows("files", columns=["session_id"], order_by=["file_id"], sha256=target.sha256)
    if not files:
        raise InputError(f"It was to be attached to {target.name}, which was not imported.")
    return int(files[-1]["session_id"])


def _add_visit(study: Study, planned: PlannedImport) -> int:
    person = planned.participant
    with study.change("import recording") as change:
        if not find_code(study, person.code):
            add_participant(study, person)
        known = get_participant(study, person.code)
        missing = {name: getattr(person, name) for name in ("sex", "weight_kg") if not getattr(known, name)}
        change.update("participants", {"participant": known.code}, missing)
        session_id = add_session(
            study,
            known.code,
            planned.recording,
            source=planned.source,
            stages=planned.stages,
            protocol=planned.protocol,
        )
        change.update("sessions", {"session_id": session_id}, {"weight_kg": person.weight_kg})
    return session_id


@needs(Permission.READ_CODED)
def lacking_stages(study: Study, imported: Sequence[Imported]) -> list[Imported]:
    """One for each session with a heart's recording and no stages."""
    by_session = {one.session_id: one for one in imported if one.kind not in (Kind.EMG, Kind.GAS)}
    return [
        one for one in by_session.values() if not study.database.count("stages", session_id=one.session_id)
    ]


@needs(Permission.CURATE)
def imported_table(study: Study, imported: Sequence[Imported]) -> pd.DataFrame:
    """Those that still need stages come first."""
    staged = {one.session_id for one in imported if study.database.count("stages", session_id=one.session_id)}
    return pd.DataFrame(
        {
            "file": one.name,
            "holds": KIND_NAMES[one.kind],
            "participant": one.participant,
            "visit": one.visit,
            "result": "Attached" if one.attached else "New visit",
            "stages": "Set" if one.session_id in staged else "Not set",
            "note": " ".join(one.notes) or None,
        }
        for one in sorted(imported, key=lambda one: one.session_id in staged)
    )
