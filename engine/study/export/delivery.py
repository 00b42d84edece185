"""Handing an export over, whole or not at all, and never without an entry in the audit trail."""

import shutil
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from engine.errors import InputError, StudyError
from engine.folders import full_path
from engine.private_files import keep_private
from engine.progress import Progress
from engine.study.access import Permission, needs
from engine.study.export.contents import write_contents
from engine.study.export.plan import ExportPlan, plan_export
from engine.study.handle import Study


@needs(Permission.EXPORT)
def export_folder(
    study: Study,
    folder: Path,
    *,
    publication: bool = False,
    identified: bool = False,
    progress: Progress | None = None,
) -> ExportPlan:
    """``folder`` must be new or empty. It is built under another name, and then takes its own."""
    plan = plan_export(study, publication=publication, identified=identified)
    check_destination(folder)
    target = full_path(folder)
    partial = target.with_name(f".{target.name}.exertlab-partial")
    try:
        # An export that was killed leaves this behind.
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(mode=0o700, parents=True)
        write_contents(study, plan, partial, progress=progress)
        for file in _files(partial):
            keep_private(file)
        if target.exists():
            target.rmdir()
        _audit(study, plan, path=str(target))
        partial.rename(target)
    except OSError as error:
        raise InputError(
            f"Cannot export to {folder}: {error.strerror or error}. Nothing was written."
        ) from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return plan


@needs(Permission.EXPORT)
def export_zip(
    study: Study, *, publication: bool = False, identified: bool = False, progress: Progress | None = None
) -> bytes:
    """The same files as one archive, which is held in memory."""
    plan = plan_export(study, publication=publication, identified=identified)
    packed = BytesIO()
    try:
        with (
            TemporaryDirectory(prefix="exertlab-export-") as scratch,
            ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            write_contents(study, plan, Path(scratch), progress=progress)
            for file in _files(Path(scratch)):
                keep_private(file)
                archive.write(file, file.relative_to(scratch))
    except OSError as error:
        raise StudyError(f"The export could not be made: {error.strerror or error}.") from error
    _audit(study, plan)
    return packed.getvalue()


def check_destination(folder: Path) -> None:
    try:
        target = full_path(folder)
        if target.exists() and not target.is_dir():
            raise InputError(f"Cannot export to {folder}: it is a file. Name a new or empty folder.")
        if target.exists() and any(target.iterdir()):
            raise InputError(f"Cannot export to {folder}: it is not empty. Name a new or empty folder.")
        if target == Path.cwd():
            raise InputError(
                f"Cannot export to {folder}: it is the current folder. Name a new one inside it."
            )
    except OSError as error:
        raise InputError(f"Cannot export to {folder}: {error.strerror}.") from error


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _audit(study: Study, plan: ExportPlan, **where: str) -> None:
    options = {"publication": plan.publication, "identified": plan.identified}
    study.note_event("export", subject=None, **where, **options, people=len(plan.codes))
