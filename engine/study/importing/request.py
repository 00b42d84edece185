"""An import as a script asks for it: paths and options in, and a result for each file."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from engine.errors import InputError
from engine.folders import default_study_path, full_path
from engine.formats.bundles import gather
from engine.formats.cells import parse_duration_s
from engine.formats.hints import Hints
from engine.formats.source import SourceFile
from engine.formats.stage_table import read_stage_table
from engine.physiology.protocols import Protocol
from engine.progress import Progress
from engine.study.enrolment.participants import Participant, participant_codes
from engine.study.handle import Study
from engine.study.importing.file_codes import suggest_codes
from engine.study.importing.imports import (
    Imported,
    import_recording,
    lacking_stages,
    plan_import,
    read_importable,
    refuse_demo,
    with_known_details,
)
from engine.study.live.protocols import get_protocol
from engine.study.recordings.sessions import find_duplicate
from engine.timeline import RpeScale, Stage


@dataclass(frozen=True, kw_only=True)
class ImportRequest:
    """Values as the user typed them. Each option applies to every file."""

    files: Sequence[Path]
    participant: str | None = None
    stage_table: Path | None = None
    rpe_scale: str | None = None
    protocol: str | None = None
    start: str | None = None
    sex: str | None = None
    weight_kg: float | None = None
    attach_to: int | None = None
    hints: Hints = field(default_factory=Hints)


@dataclass(frozen=True)
class FileResult:
    """``line`` names the file and says what became of it."""

    outcome: Literal["imported", "skipped", "failed"]
    line: str
    notes: tuple[str, ...] = ()
    imported: Imported | None = None


def import_files(
    study_path: Path | None,
    request: ImportRequest,
    *,
    report: Callable[[FileResult], None] | None = None,
    progress: Progress | None = None,
) -> list[FileResult]:
    """Each file is all or nothing, and one is in memory at a time. A bad option stops them all."""
    sources = gather(request.files)
    results: list[FileResult] = []
    with ExitStack() as stack:
        importer = _Importer(study_path, request, stack, names=sources.names)
        while len(results) < len(sources):
            if progress:
                progress(len(results), len(sources))
            results.append(importer.take(next(sources)))
            if report:
                report(results[-1])
    if not results:
        raise InputError("There is no recording among these files.")
    return results


class _Importer:
    """A missing study is created only for a file that has passed every check."""

    def __init__(
        self, path: Path | None, request: ImportRequest, stack: ExitStack, *, names: Sequence[str]
    ) -> None:
        self._path, self._request, self._stack = path, request, stack
        self._study = self._open() if full_path(path or default_study_path()).exists() else None
        known_codes = participant_codes(self._study) if self._study else []
        self._suggested = dict(zip(names, suggest_codes(names, known_codes), strict=True))
        self._code = request.participant if request.attach_to is None else _owner(self._study, request)
        self._person(self._code if self._code is not None else "any")
        self._protocol = None if request.protocol is None else get_protocol(self._study, request.protocol)
        self._start_s = _start_s(request)
        self._stages = _stages(request, self._protocol, self._start_s, file_count=len(names))

    def take(self, source: SourceFile | InputError) -> FileResult:
        if isinstance(source, InputError):
            return FileResult("failed", f"Failed: {source}")
        try:
            return self._import(replace(source, hints=self._request.hints))
        except InputError as error:
            named = "" if source.name in str(error) else f"{source.name}: "
            return FileResult("failed", f"Failed: {named}{error}")

    def _import(self, source: SourceFile) -> FileResult:
        recording = read_importable(source)
        if self._study and (earlier := find_duplicate(self._study, recording)):
            return FileResult("skipped", f"Skipped: {source.name} is already in the study, as {earlier}.")
        code = self._suggested[source.name] if self._code is None else self._code
        planned = plan_import(
            source,
            recording,
            self._person(code),
            stages=self._stages,
            protocol=self._protocol,
            start_s=self._start_s,
        )
        self._study = self._study or self._open()
        one = import_recording(self._study, replace(planned, attach_to=self._request.attach_to))
        notes = [f"Warning: {one.name}: {warning}" for warning in planned.warnings]
        notes += [f"Note: {one.name}: {note}" for note in one.notes]
        if lacking_stages(self._study, [one]):
            notes.append(f"No stages are marked in {one.name}. Set them on the dashboard's Stages page.")
        done = f"Attached {one.name} to" if one.attached else f"Imported {one.name} as"
        return FileResult("imported", f"{done} visit {one.visit} of {one.participant}", tuple(notes), one)

    def _open(self) -> Study:
        study = self._stack.enter_context(Study.open(self._path))
        refuse_demo(study)
        return study

    def _person(self, code: str) -> Participant:
        request = self._request
        details = {"sex": request.sex and request.sex.casefold(), "weight_kg": request.weight_kg}
        person = Participant.from_values({"code": code, **details}, source="The participant")
        return with_known_details(self._study, person) if self._study else person


def _owner(study: Study | None, request: ImportRequest) -> str:
    if request.protocol or request.stage_table or request.sex or request.weight_kg:
        raise InputError(
            "--attach-to adds files to a session, so it takes no stages, protocol, sex or weight."
        )
    session = study.database.row("sessions", session_id=request.attach_to) if study else None
    if session is None:
        raise InputError(
            f"--attach-to: the study has no session {request.attach_to}. "
            "`exertlab results sessions` lists each session_id."
        )
    owner: str = session["participant"]
    if request.participant and request.participant.casefold() != owner.casefold():
        raise InputError(f"Session {request.attach_to} belongs to {owner}, not {request.participant}.")
    return owner


def _start_s(request: ImportRequest) -> float:
    if request.start is None:
        return 0
    if not request.protocol and not request.stage_table:
        raise InputError("--start says when the stages begin, so it needs --protocol or --stages.")
    try:
        return parse_duration_s(request.start)
    except InputError as error:
        raise InputError(f"--start: {error}") from None


def _stages(
    request: ImportRequest, protocol: Protocol | None, start_s: float, *, file_count: int
) -> tuple[Stage, ...] | None:
    if request.stage_table is None:
        if request.rpe_scale:
            raise InputError("--rpe-scale describes a stage table, so it needs --stages.")
        return None
    scale = (request.rpe_scale or (protocol.rpe_scale if protocol else RpeScale.CR10)).casefold()
    if scale not in list(RpeScale):
        raise InputError(
            f"There is no RPE scale {request.rpe_scale!r}. Choose one of: {', '.join(RpeScale)}."
        )
    table = SourceFile.from_path(request.stage_table)
    stages = read_stage_table(table, rpe_scale=RpeScale(scale), start_s=start_s)
    if file_count > 1 and any(stage.rpe is not None or stage.lactate_mmol_l for stage in stages):
        raise InputError(
            f"{table.name} holds RPE or lactate, which belong to one test. Import one recording with it."
        )
    return stages
