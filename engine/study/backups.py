"""Backing up a study: when asked, and by itself after each recorded session."""

import logging
from contextlib import suppress
from pathlib import Path

from engine.errors import StudyError
from engine.store.connection import failing_as, remove_with_log
from engine.store.copies import CopyKind, copy_kind, kept_copies, new_copy_path
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.info import study_info

AUTOMATIC_BACKUPS_KEPT = 10
FAILURE_ACTION = "fail to back up"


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
            logging.getLogger(__name__).warning("The test is saved, but was not backed up. %s", error)
            with suppress(StudyError):
                study.note_event(FAILURE_ACTION, cause=str(error))

    study.whole_database.run_errand(attempt)


def _rotate_in_backup(study: Study) -> Path | None:
    if study_info(study).simulated:
        return None
    with failing_as(f"No automatic backup could be made beside {study.path}"):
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
