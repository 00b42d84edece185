"""Backing up a study that another process holds, by asking that process through the owner-only backups folder.

NAME.asked becomes NAME.taken, and is answered with NAME.copy or NAME.failed. The holder writes nowhere else.
"""

import json
import secrets
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from engine.errors import StudyError
from engine.store.change import begin_change
from engine.store.connection import copy_closed_file
from engine.store.copies import backups_folder, made_backups_folder
from engine.store.database import Database

BACKUP_ACTION = "back up"
_LOOK_EVERY_S = 0.5
# An older request has lost the process that made it.
_LONGEST_UNANSWERED_S = 60


def audited_copy(database: Database, target: Path, *, actor: str, destination: str) -> None:
    """Entered in the audit trail before the copy takes its name, so that an erasure can list every backup."""

    def note() -> None:
        # A study whose disk is full cannot take the entry, and is the one that most needs the backup.
        with (
            suppress(StudyError),
            begin_change(database, actor=actor, action=BACKUP_ACTION, despite_lock=True) as change,
        ):
            change.note(None, {"path": destination})

    database.copy_to(target, when_whole=note)


def answer_requests(database: Database) -> None:
    """Until the study is closed."""
    while not database.closing.wait(_LOOK_EVERY_S):
        with suppress(OSError):
            for asked in backups_folder(database.path).glob("request-*.asked"):
                if _addressee(asked) == _tag(database.path):
                    _answer(database, asked)


class BackupRequest:
    """Made on entering a ``with`` block, and withdrawn on leaving it."""

    def __init__(self, study_path: Path, target: Path, *, actor: str) -> None:
        self._name = made_backups_folder(study_path) / f"request-{secrets.token_hex(8)}_{_tag(study_path)}"
        self._target, self._actor = target, actor

    def __enter__(self) -> Self:
        draft = self._name.with_suffix(".draft")
        draft.write_text(json.dumps({"actor": self._actor, "path": str(self._target)}), encoding="utf-8")
        draft.replace(self._name.with_suffix(".asked"))
        return self

    def __exit__(self, *_: object) -> None:
        for suffix in (".asked", ".taken", ".copy", ".failed"):
            self._name.with_suffix(suffix).unlink(missing_ok=True)

    @property
    def taken(self) -> bool:
        return not self._name.with_suffix(".asked").exists()

    def collect(self, *, wait_s: float) -> bool:
        """Whether the copy came in that time. If so, it is at the target."""
        copy, failed = self._name.with_suffix(".copy"), self._name.with_suffix(".failed")
        until_s = time.monotonic() + wait_s
        while not copy.exists():
            if failed.exists():
                raise StudyError(failed.read_text(encoding="utf-8"))
            if time.monotonic() > until_s:
                return False
            time.sleep(0.05)
        copy_closed_file(copy, self._target)
        return True


def _answer(database: Database, asked: Path) -> None:
    if time.time() - asked.stat().st_mtime > _LONGEST_UNANSWERED_S:
        asked.unlink()
        return
    taken, copy = asked.replace(asked.with_suffix(".taken")), asked.with_suffix(".copy")
    try:
        request = json.loads(taken.read_text(encoding="utf-8"))
        audited_copy(database, copy, actor=str(request["actor"]), destination=str(request["path"]))
    except (StudyError, ValueError, KeyError, TypeError) as error:
        taken.write_text(str(error), encoding="utf-8")
        taken.replace(asked.with_suffix(".failed"))
    if not taken.exists():
        copy.unlink(missing_ok=True)


def _tag(study_path: Path) -> str:
    """study.db and study.duckdb share a backups folder."""
    return study_path.suffix.encode().hex()


def _addressee(request: Path) -> str:
    return request.stem.rpartition("_")[2]
