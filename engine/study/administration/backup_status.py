"""When a study was last backed up, and the copies that lie beside it."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pandas as pd

from engine.store.audit import local_time
from engine.store.audit_search import newest_event
from engine.store.backup_requests import BACKUP_ACTION
from engine.store.copies import CopyKind, backups_folder, copy_kind, kept_copies
from engine.study.access import Permission, needs
from engine.study.administration.backups import FAILURE_ACTION
from engine.study.handle import Study

_WHY = {
    CopyKind.AUTOMATIC: "Automatic backup",
    CopyKind.BEFORE_RESTORE: "The study before a restore",
    CopyKind.BEFORE_UPGRADE: "The study before an upgrade",
}


@dataclass(frozen=True)
class KeptCopy:
    path: Path
    why: str
    made_at: datetime
    size_mb: float


@dataclass(frozen=True, kw_only=True)
class BackupStatus:
    """Times are local. ``copies`` has the newest first. ``failure`` is set until a later backup succeeds."""

    folder: Path
    copies: list[KeptCopy]
    last_at: datetime | None
    last_by_hand_at: datetime | None
    last_by_hand_to: str | None
    sessions_since: int
    failure: str | None

    def copies_table(self) -> pd.DataFrame:
        rows = [(copy.made_at, copy.why, copy.size_mb, copy.path.name) for copy in self.copies]
        return pd.DataFrame(rows, columns=["made_at", "why", "size_mb", "file"])


@needs(Permission.ADMINISTER)
def backup_status(study: Study) -> BackupStatus:
    copies = sorted(_described_copies(study.path), key=lambda copy: copy.made_at, reverse=True)
    by_hand = newest_event(study.database, BACKUP_ACTION)
    failed = newest_event(study.database, FAILURE_ACTION)
    times = [copy.made_at for copy in copies if copy.why == _WHY[CopyKind.AUTOMATIC]]
    last_at = max([*times, local_time(by_hand["at_utc"])] if by_hand else times, default=None)
    added = study.database.rows("sessions", columns=["added_at"])
    still_failing = failed and (last_at is None or local_time(failed["at_utc"]) > last_at)
    return BackupStatus(
        folder=backups_folder(study.path),
        copies=copies,
        last_at=last_at,
        last_by_hand_at=local_time(by_hand["at_utc"]) if by_hand else None,
        last_by_hand_to=by_hand.get("path") if by_hand else None,
        sessions_since=sum(last_at is None or session["added_at"] > last_at for session in added),
        failure=failed.get("cause", "The cause is not known.") if failed and still_failing else None,
    )


def _described_copies(study_path: Path) -> list[KeptCopy]:
    copies = []
    for path in kept_copies(study_path):
        # It may be rotated out at this moment.
        with suppress(FileNotFoundError):
            facts, why = path.stat(), _WHY[copy_kind(path, study_path)]
            copies.append(KeptCopy(path, why, datetime.fromtimestamp(facts.st_mtime), facts.st_size / 1e6))
    return copies
