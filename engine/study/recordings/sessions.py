"""Adding a recording to the study as a session, and setting its stages."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from engine.errors import InputError
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.physiology.protocols import Protocol
from engine.physiology.quality import why_unusable
from engine.store.change import Change
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import refuse_if_withdrawn
from engine.study.enrolment.participants import get_participant
from engine.study.enrolment.visits import next_visit
from engine.study.handle import Study
from engine.study.recordings.session_data import load_stages, require_session
from engine.study.recordings.session_files import append_beats, store_file, values_digest
from engine.timeline import Stage, check_stage_order


@needs(Permission.CURATE)
def add_session(
    study: Study,
    code: str,
    recording: Recording,
    *,
    source: SourceFile | None = None,
    stages: Sequence[Stage] | None = None,
    protocol: Protocol | None = None,
) -> int:
    """Store a recording as the participant's next visit. ``stages`` replace those that the recording has."""
    name = source.name if source else "The recording"
    if recording.kind.is_intervals and (reason := why_unusable(recording.beats)):
        raise InputError(f"{name} cannot be analysed: {reason}.")
    with study.change("import recording") as change:
        participant = get_participant(study, code)
        if earlier := find_duplicate(study, recording):
            raise InputError(f"{name} is already in the study, as {earlier}.")
        details = {
            "status": "complete",
            "origin": "import",
            "simulated": participant.simulated,
            "optical": recording.kind is Kind.PPI,
            "started_at": recording.started_at,
        }
        session_id = insert_session(study, change, participant.code, details)
        store_file(change, session_id, recording, source)
        append_beats(change, session_id, recording.beats)
        change.seal_raw(session_id)
        set_stages(study, session_id, recording.stages if stages is None else stages, protocol=protocol)
    return session_id


@needs(Permission.CURATE)
def find_duplicate(study: Study, recording: Recording) -> str | None:
    """Names the session that holds the same values, however their file was saved."""
    return find_digest(study, values_digest(recording))


@needs(Permission.CURATE)
def find_digest(study: Study, digest: str) -> str | None:
    files = study.database.rows("files", columns=["session_id"], values_digest=digest)
    session = study.database.row("sessions", session_id=files[0]["session_id"]) if files else None
    return f"visit {session['visit']} of {session['participant']}" if session else None


@needs(Permission.CURATE)
def set_stages(
    study: Study, session_id: int, stages: Sequence[Stage], *, protocol: Protocol | None = None
) -> None:
    """Replace the session's stages. It keeps its own copy of the protocol, which later edits do not reach."""
    check_stage_order(stages)
    with study.change("set stages") as change:
        require_session(study, session_id)
        if tuple(stages) != load_stages(study, session_id):
            change.delete("stages", session_id=session_id)
            rows = (
                {"session_id": session_id, "stage_index": index, **stage.model_dump(mode="json")}
                for index, stage in enumerate(stages)
            )
            change.insert("stages", *rows)
        if protocol:
            change.update("sessions", {"session_id": session_id}, protocol_columns(protocol))


def protocol_columns(protocol: Protocol) -> dict[str, object]:
    return {
        "protocol": protocol.name,
        "protocol_definition": protocol.model_dump_json(),
        "recovery_mode": protocol.recovery_mode,
    }


@needs(Permission.CURATE)
def insert_session(study: Study, change: Change, code: str, details: Mapping[str, object]) -> int:
    """As the participant's next visit."""
    refuse_if_withdrawn(study, code)
    session_id = change.next_id("session")
    keys = {"session_id": session_id, "participant": code, "visit": next_visit(study, code)}
    change.insert("sessions", {**keys, "added_at": datetime.now(), **details})
    return session_id
