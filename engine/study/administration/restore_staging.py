"""Making a backup ready to become the study, on a private copy: checked, upgraded, and without erased people."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError, StudyError
from engine.store.backup_files import Forgotten, copy_backup, forgotten_in
from engine.store.connection import failing_as, wal_path
from engine.store.copies import scratch_folder
from engine.store.database import Database
from engine.store.erasure import erased_code
from engine.store.sql import Row
from engine.study.administration.erasure import erase_person
from engine.study.administration.verification import verify_file
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.enrolment.participants import find_code
from engine.study.handle import Study

RESTORE_ACTION = "restore a backup"
_PROBLEMS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class Predecessor:
    """What must outlast the study that is being replaced. With ``users`` None, the backup's own are kept."""

    forgotten: Sequence[Forgotten]
    withdrawn: frozenset[str] = frozenset()
    users: Sequence[Row] | None = None


@dataclass(frozen=True, kw_only=True)
class Restored:
    participants: int
    sessions: int
    notes: tuple[str, ...]


@contextmanager
def checked_copy(backup: Path, study_path: Path, *, name: str) -> Iterator[Path]:
    """The backup itself is only read. ``name`` is what messages call it."""
    if not backup.is_file():
        raise InputError(f"There is no backup file at {name}.")
    if Database.is_open(backup) or (study_path.exists() and backup.samefile(study_path)):
        raise InputError(f"{name} is the study itself, or another that is open. Choose a backup.")
    with scratch_folder(study_path) as scratch:
        staged = scratch / "restored.duckdb"
        try:
            if not backup.stat().st_size:
                raise StudyError(f"{backup} is empty, and not an Exertlab study.")
            copy_backup(backup, staged)
            problems = verify_file(staged).problems
        except StudyError as error:
            message = str(error).replace(str(staged), name).replace(str(backup), name)
            raise type(error)(f"Nothing was restored. {message}") from error
        if problems:
            raise StudyError(
                f"Nothing was restored. {name} is damaged or was altered; problems found: {len(problems)}.\n"
                + "\n".join(problems[:_PROBLEMS_SHOWN])
            )
        yield staged


def complete_copy(staged: Path, predecessor: Predecessor, *, name: str, actor: str | None) -> Restored:
    """Opening it marks a test that was being recorded as interrupted."""
    with failing_as(f"{name} could not be restored"), Study.open(staged, actor=actor, create=False) as study:
        # First, so that erasing someone again also takes their name out of this entry.
        study.note_event(RESTORE_ACTION, path=name)
        if predecessor.users is not None:
            _replace_users(study, predecessor.users)
        notes = [*_erase_again(study, predecessor.forgotten), *_lost_withdrawals(study, predecessor)]
        if interrupted := study.database.count("sessions", status="interrupted"):
            notes.append(f"Interrupted tests, to resume or close on the Run a test page: {interrupted}.")
        restored = Restored(
            participants=study.database.count("participants"),
            sessions=study.database.count("sessions"),
            notes=tuple(notes),
        )
    if wal_path(staged).exists():
        raise StudyError(f"{name} could not be restored. Is the disk full?")
    return restored


def _replace_users(study: Study, users: Sequence[Row]) -> None:
    with study.change("keep the users through a restore", despite_lock=True) as change:
        for user in study.database.rows("users"):
            if user not in users:
                change.delete("users", email=user["email"])
        change.insert(
            "users", *(user for user in users if not study.database.count("users", email=user["email"]))
        )


def _erase_again(study: Study, known: Sequence[Forgotten]) -> Iterator[str]:
    """Only this study's erasures count: in another study, the same code is somebody else."""
    origin = forgotten_in(study.database).origin
    for record in (record for copy in known if copy.origin == origin for record in copy.erasures):
        code = record["code"]
        if erased_code(study.database, code):
            continue
        if find_code(study, code):
            erase_person(study, code, reason="Erased after the backup that is being restored was made")
            yield f"{code} was erased after this backup was made, and is erased again. The backup still holds them."
        else:
            # They joined later. Without the record, restoring a newer backup would bring them back.
            with study.change("keep an erasure through a restore", despite_lock=True) as change:
                change.insert("erasures", record)


def _lost_withdrawals(study: Study, predecessor: Predecessor) -> Iterator[str]:
    if predecessor.withdrawn and predecessor.forgotten[0].origin == forgotten_in(study.database).origin:
        for code in sorted(predecessor.withdrawn - withdrawn_codes(study)):
            if find_code(study, code):
                yield f"{code} withdrew after this backup was made. Record their withdrawal again."
