"""Several uploaded files: what each holds, and importing the good ones whatever the others are."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from engine.errors import ExertlabError, InputError
from engine.formats.actes import ActesRider, find_actes_files, read_actes
from engine.formats.bundles import gather_uploads
from engine.formats.hints import HintNeededError
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.physiology.quality import over_artifact_limit
from engine.progress import Progress
from engine.signals.artifacts import Correction, correct_beats
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.importing.actes import check_riders, import_actes
from engine.study.importing.imports import Imported, PlannedImport, import_recording, read_importable
from engine.study.recordings.session_files import values_digest
from engine.study.recordings.sessions import find_digest
from engine.study.settings import AnalysisSettings
from engine.timeline import clock_text
from engine.wording import counted


@dataclass(frozen=True, eq=False, kw_only=True)
class FilePreview:
    source: SourceFile
    recording: Recording
    correction: Correction | None
    warnings: tuple[str, ...]

    @cached_property
    def digest(self) -> str:
        return values_digest(self.recording)

    @property
    def summary(self) -> str:
        recording = self.recording
        length = f"{clock_text(recording.end_s)} long"
        if self.correction:
            stages = f"{len(recording.stages)} stages" if recording.stages else "no stage marks"
            artifacts = f"{self.correction.artifact_pct:.2f} % artifacts"
            return f"{recording.count:,} beats · {length} · {artifacts} · {stages}"
        if recording.kind is Kind.GAS:
            return f"{recording.count:,} rows · {length}"
        leads = [lead for lead in recording.leads if lead.kind == recording.kind.value]
        return f"{counted(len(leads), 'channel')} at {leads[0].stretches[0].rate_hz:.0f} Hz · {length}"


@dataclass(frozen=True, eq=False, kw_only=True)
class UnclearFile:
    """It may be read once the user gives the ``needed`` fields of Hints."""

    source: SourceFile
    problem: str
    needed: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchPreview:
    """``problems`` has a sentence for each file that cannot be imported, and each names its file."""

    files: tuple[FilePreview, ...]
    unclear: tuple[UnclearFile, ...]
    riders: tuple[ActesRider, ...]
    problems: tuple[str, ...]


def preview_batch(
    uploads: Sequence[tuple[str, bytes]], settings: AnalysisSettings, *, progress: Progress | None = None
) -> BatchPreview:
    """Read each file or zip, given as its name and content. Nothing is stored."""
    sources, files, unclear, problems = [], [], [], []
    for item in gather_uploads(uploads):
        if isinstance(item, InputError):
            problems.append(str(item))
        else:
            sources.append(item)
    riders: list[ActesRider] = []
    try:
        if pair := find_actes_files(sources):
            sources = [source for source in sources if source.sha256 not in {half.sha256 for half in pair}]
            found = read_actes(*pair)
            check_riders(found)
            riders = found
    except InputError as error:
        problems.append(f"The ACTES files cannot be imported. {error}")
    for done, source in enumerate(sources):
        if progress:
            progress(done, len(sources))
        try:
            files.append(preview_file(source, settings))
        except HintNeededError as error:
            unclear.append(UnclearFile(source=source, problem=without_options(error), needed=error.needed))
        except InputError as error:
            problems.append(str(error))
    return BatchPreview(
        files=tuple(files), unclear=tuple(unclear), riders=tuple(riders), problems=tuple(problems)
    )


def without_options(error: InputError) -> str:
    """For the page, which has a box for each option that a reader's message names in brackets."""
    return re.sub(r" \(--[^)]*\)", "", str(error))


@needs(Permission.CURATE)
def sort_out_repeats(study: Study, files: Sequence[FilePreview]) -> tuple[list[FilePreview], list[str]]:
    """The new recordings, and a sentence for each that is in the study or earlier in the batch."""
    new: dict[str, FilePreview] = {}
    repeats = []
    for file in files:
        if earlier := find_digest(study, file.digest):
            repeats.append(f"{file.source.name} is already in the study, as {earlier}.")
        elif (first := new.setdefault(file.digest, file)) is not file:
            repeats.append(f"{file.source.name} holds the same recording as {first.source.name}.")
    return list(new.values()), repeats


@dataclass(kw_only=True)
class BatchImport:
    """Runs once, however often and from however many threads it is asked to."""

    plans: list[PlannedImport]
    riders: list[ActesRider]
    left_out: list[str]
    imported: list[Imported] = field(default_factory=list)
    _running: threading.Lock = field(default_factory=threading.Lock, init=False)

    @needs(Permission.CURATE)
    def finish(self, study: Study, *, progress: Progress | None = None) -> None:
        """A page's rerun can stop it at a report of progress; the next call goes on from there."""
        with self._running:
            riders, self.riders = self.riders, []
            if riders:
                self._import_riders(study, riders)
            total = len(self.plans)
            while self.plans:
                if progress:
                    progress(total - len(self.plans), total)
                planned = self.plans.pop(0)
                try:
                    self.imported.append(import_recording(study, planned))
                except ExertlabError as error:
                    self.left_out.append(f"{planned.source.name} was not imported. {error}")

    def _import_riders(self, study: Study, riders: Sequence[ActesRider]) -> None:
        try:
            outcome = import_actes(study, riders)
        except ExertlabError as error:
            self.left_out.append(f"The ACTES files were not imported. {error}")
        else:
            self.imported += outcome.imported
            self.left_out += outcome.skipped


def preview_file(source: SourceFile, settings: AnalysisSettings) -> FilePreview:
    recording = read_importable(source)
    if not recording.kind.is_intervals:
        return FilePreview(source=source, recording=recording, correction=None, warnings=recording.warnings)
    correction = correct_beats(recording.beats, settings.correction)
    warnings = [*recording.warnings, *correction.warnings]
    if over_artifact_limit(correction.artifact_pct, settings.quality):
        warnings.append(
            f"Artifacts are over the limit of {settings.quality.max_artifact_pct:g} %. It can be imported, "
            "but is left out of cohort results unless you include it on the Quality page."
        )
    return FilePreview(source=source, recording=recording, correction=correction, warnings=tuple(warnings))
