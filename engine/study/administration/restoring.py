"""Putting a backup in a study's place. The study that it replaces is kept as a copy."""

from dataclasses import replace
from pathlib import Path

from engine.errors import InputError, StudyBusyError, StudyError, StudyLockedError
from engine.folders import full_path
from engine.store.backup_files import forgotten_in, forgotten_in_files
from engine.store.change import LOCK_KEY
from engine.store.connection import copy_closed_file, failing_as, kept_from_others, put_in_place, wal_path
from engine.store.copies import CopyKind, kept_copies, new_copy_path, scratch_folder
from engine.store.database import Database
from engine.study.access import Permission, needs
from engine.study.administration.memory import forget_in_memory
from engine.study.administration.restore_staging import Predecessor, Restored, checked_copy, complete_copy
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.handle import Study


@needs(Permission.ADMINISTER)
def restore_open_study(study: Study, backup: Path, *, name: str | None = None) -> Restored:
    """For the dashboard. The present users stay, so that nobody is locked out or let back in."""
    name, database = name or str(backup), study.whole_database
    _require_replaceable(database)
    with (
        failing_as("Nothing was restored"),
        checked_copy(backup, study.path, name=name) as staged,
        database.replacing_file() as successor,
    ):
        # Again, now that nobody can start a test.
        _require_replaceable(database)
        predecessor = replace(_predecessor(database), users=database.rows("users"))
        restored = complete_copy(staged, predecessor, name=name, actor=study.actor)
        kept = new_copy_path(study.path, CopyKind.BEFORE_RESTORE)
        try:
            database.copy_to(kept)
        except StudyError as error:
            raise StudyError(
                f"Nothing was restored. {error} If the study is damaged, stop the dashboard and run "
                "`exertlab restore FILE --overwrite`."
            ) from error
        staged.replace(successor)
    forget_in_memory(database)
    return _saying_where(restored, kept)


@needs(Permission.ADMINISTER)
def restore_upload(study: Study, content: bytes, *, name: str) -> Restored:
    with failing_as("Nothing was restored"), scratch_folder(study.path) as scratch:
        (scratch / "upload").write_bytes(content)
        return restore_open_study(study, scratch / "upload", name=name)


def restore_file(backup: Path, target: Path, *, overwrite: bool = False) -> Restored:
    """For a study that nobody has open. It may be missing, or too damaged to open."""
    with failing_as(f"Nothing was restored to {target}"):
        backup, target = full_path(backup), full_path(target)
        if target.exists() and not target.is_file():
            raise InputError(
                f"{target} is not a file. A study is one file, such as {target / 'study.duckdb'}."
            )
        occupied = target.exists() and target.stat().st_size > 0
        if occupied and not overwrite:
            raise InputError(
                f"{target} exists already, and is unchanged. Restore to a new file with --study, "
                "or add --overwrite to replace it; it is then kept as a copy."
            )
        if Database.is_open(target):
            raise StudyBusyError(f"{target} is open. Close it first, or restore on the Backups page.")
        if backup.is_file():
            target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with checked_copy(backup, target, name=str(backup)) as staged:
            return _replace_closed(target, staged, name=str(backup), occupied=occupied)


def _replace_closed(target: Path, staged: Path, *, name: str, occupied: bool) -> Restored:
    readable = _read_closed(target) if occupied else None
    seen = _fingerprint(target)
    predecessor = readable or Predecessor(forgotten=forgotten_in_files([target, *kept_copies(target)]))
    restored = complete_copy(staged, predecessor, name=name, actor=None)
    if occupied:
        # Byte for byte, which a damaged file allows too.
        kept = new_copy_path(target, CopyKind.BEFORE_RESTORE)
        copy_closed_file(target, kept)
        if wal_path(target).exists():
            copy_closed_file(wal_path(target), wal_path(kept))
        restored = _saying_where(restored, kept)
    if occupied and not readable:
        caution = "The replaced file could not be read. Check that nobody who was erased or withdrew is back."
        restored = replace(restored, notes=(*restored.notes, caution))
    with kept_from_others(target):
        if _fingerprint(target) != seen:
            raise StudyBusyError(f"Another program changed {target} meanwhile, so nothing was restored.")
        put_in_place(staged, target)
    return restored


def _read_closed(target: Path) -> Predecessor | None:
    """None if it is damaged. Opening and closing also folds in its log, so that one rename replaces all of it."""
    try:
        with failing_as("Damaged"), Study.open(target, create=False) as study:
            _require_replaceable(study.database)
            return _predecessor(study.database)
    except (StudyBusyError, StudyLockedError):
        raise
    except StudyError:
        return None


def _require_replaceable(database: Database) -> None:
    if database.count("sessions", status="recording"):
        raise StudyBusyError("A test is being recorded, so nothing was restored. Finish it first.")
    if database.count("study_info", key=LOCK_KEY):
        raise StudyLockedError(
            "This study is locked against changes, so nothing was restored. Unlock it first."
        )


def _predecessor(database: Database) -> Predecessor:
    # The copies count too: this file may itself have replaced the study that is being restored.
    forgotten = [forgotten_in(database), *forgotten_in_files(kept_copies(database.path))]
    # Read as the file's owner: the administrator is told only whose withdrawal the restore undoes.
    withdrawn = withdrawn_codes(Study(database, actor="restore"))
    return Predecessor(forgotten=forgotten, withdrawn=frozenset(withdrawn))


def _saying_where(restored: Restored, kept: Path) -> Restored:
    return replace(restored, notes=(*restored.notes, f"The study as it was before is kept at {kept}"))


def _fingerprint(path: Path) -> list[tuple[int, int]]:
    return [
        (file.stat().st_mtime_ns, file.stat().st_size) for file in (path, wal_path(path)) if file.exists()
    ]
