"""Backing up a study: when asked, and by itself after each recorded session."""

import logging
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from engine.errors import InputError, StudyBusyError, StudyError
from engine.folders import full_path
from engine.store.backup_requests import BackupRequest, audited_copy
from engine.store.connection import failing_as, kept_from_others, remove_with_log
from engine.store.copies import CopyKind, copy_kind, kept_copies, new_copy_path, scratch_folder
from engine.store.database import Database
from engine.study.access import Permission, needs
from engine.study.handle import Study, login_name
from engine.study.info import study_info

AUTOMATIC_BACKUPS_KEPT = 10
FAILURE_ACTION = "fail to make an automatic backup"
_LONGEST_UNANSWERED_S = 10
_LONGEST_COPY_S = 3600
_WORKING_SUFFIXES = ("", ".wal", ".partial", ".next", ".erasing")


@needs(Permission.ADMINISTER)
def back_up(study: Study, target: Path, *, overwrite: bool = False) -> Path:
    """The study as it is at one moment, while recording and editing go on. Returns the backup's full path."""
    target = _checked_target(study.path, target, overwrite=overwrite)
    audited_copy(study.whole_database, target, actor=study.actor, destination=str(target))
    return target


@needs(Permission.ADMINISTER)
def back_up_to_folder(study: Study, folder: str) -> Path:
    """A folder of the serving computer. It must exist, so that an unplugged drive is noticed."""
    try:
        place = Path(folder.strip()).expanduser()
        usable = place.is_absolute() and place.is_dir()
    except (OSError, RuntimeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            f"The computer that runs Exertlab has no folder {folder[:200]!r}. "
            f"Give the full path of one that exists, such as {Path.home()}."
        )
    return back_up(study, place / backup_name(study))


@needs(Permission.ADMINISTER)
def backup_content(study: Study) -> bytes:
    """For a download."""
    with failing_as("No backup could be made"), scratch_folder(study.path) as scratch:
        copy = scratch / "backup"
        audited_copy(study.whole_database, copy, actor=study.actor, destination="a browser's downloads")
        return copy.read_bytes()


@needs(Permission.ADMINISTER)
def backup_name(study: Study) -> str:
    return f"{study.path.stem}-backup-{datetime.now():%Y-%m-%d-%H%M%S}.duckdb"


def back_up_file(study_path: Path, target: Path, *, overwrite: bool = False) -> Path:
    """As ``back_up``. If a dashboard or a recording holds the study, that process is asked to make the copy."""
    study_path = full_path(study_path)
    with suppress(StudyBusyError):
        return _open_and_back_up(study_path, target, overwrite=overwrite)
    target, asked_s = _checked_target(study_path, target, overwrite=overwrite), time.monotonic()
    with (
        failing_as(f"{study_path.name} could not be copied to {target}"),
        BackupRequest(study_path, target, actor=login_name()) as request,
    ):
        while not request.collect(wait_s=2):
            try:
                # The holder may have ended meanwhile.
                return _open_and_back_up(study_path, target, overwrite=overwrite)
            except StudyBusyError:
                if time.monotonic() - asked_s > (_LONGEST_COPY_S if request.taken else _LONGEST_UNANSWERED_S):
                    raise StudyBusyError(
                        f"{study_path} is in use by a program that did not answer, so no backup was made. "
                        "If that is the dashboard, use its Backups page. Otherwise close it and try again."
                    ) from None
    return target


@needs(Permission.ADMINISTER)
def automatic_backup(study: Study) -> Path | None:
    """One more in the study's backups folder, where only the newest are kept. None for the demo."""
    return _rotate_in_backup(study)


@needs(Permission.RECORD)
def back_up_after_session(study: Study) -> None:
    """Returns at once; closing the study waits for it. A failure is logged and shown on the Backups page."""

    def attempt() -> None:
        try:
            _rotate_in_backup(study)
        except StudyError as error:
            logging.getLogger(__name__).warning(
                "The test is saved, but its automatic backup failed. Run `exertlab backup FILE`, "
                "or open the Backups page, which gives the cause."
            )
            with suppress(StudyError):
                study.note_event(FAILURE_ACTION, cause=str(error))

    study.whole_database.run_errand(attempt)


def _rotate_in_backup(study: Study) -> Path | None:
    with failing_as(f"No automatic backup could be made beside {study.path}"):
        if study_info(study).simulated:
            return None
        target = new_copy_path(study.path, CopyKind.AUTOMATIC)
        study.whole_database.copy_to(target)
        # Never the new one, even if the computer's clock has been put back.
        older = [
            copy
            for copy in kept_copies(study.path)
            if copy != target and copy_kind(copy, study.path) is CopyKind.AUTOMATIC
        ]
        for copy in older[::-1][AUTOMATIC_BACKUPS_KEPT - 1 :]:
            remove_with_log(copy)
    return target


def _open_and_back_up(study_path: Path, target: Path, *, overwrite: bool) -> Path:
    with Study.open(study_path, create=False) as study:
        return back_up(study, target, overwrite=overwrite)


def _checked_target(study_path: Path, target: Path, *, overwrite: bool) -> Path:
    with failing_as(f"A backup cannot be written to {target}"):
        target = full_path(target)
        if target.is_dir():
            raise InputError(
                f"{target} is a folder. A backup is one file, such as {target / 'backup.duckdb'}."
            )
        clashes = any(
            f"{one}{suffix}" == str(other)
            for one, other in ((study_path, target), (target, study_path))
            for suffix in _WORKING_SUFFIXES
        )
        if clashes or Database.is_open(target) or (target.exists() and target.samefile(study_path)):
            raise InputError(f"{target} is the study itself, or a file that it needs. Choose another name.")
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not an ordinary file. Choose another name.")
        # An empty file is what a "new file" dialogue or mktemp leaves.
        if target.exists() and target.stat().st_size and not overwrite:
            raise InputError(
                f"{target} exists already. Choose another name, or add --overwrite to replace it."
            )
        with kept_from_others(target):
            target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    return target
