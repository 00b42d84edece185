"""Where Exertlab keeps copies of a study, beside it, and how to find every one."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path

# An older copy that is opened as a study gets a pre-migration copy of its own.
_FORMAT = r"(?:\.format-\d+)"
_UNFINISHED = r"(?:\.partial|\.next)+(?:\.wal)?"


class CopyKind(StrEnum):
    AUTOMATIC = "automatic"
    BEFORE_RESTORE = "before-restore"
    BEFORE_UPGRADE = "format"


def backups_folder(study_path: Path) -> Path:
    return study_path.with_name(f"{study_path.stem}.backups")


def made_backups_folder(study_path: Path) -> Path:
    folder = backups_folder(study_path)
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def new_copy_path(study_path: Path, kind: CopyKind) -> Path:
    """Names sort by age. The suffix tells apart the copies of study.db and of study.duckdb."""
    stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%S-%fZ}"
    return made_backups_folder(study_path) / f"{kind}-{stamp}{study_path.suffix}"


def upgrade_copy_path(study_path: Path, version: int) -> Path:
    return study_path.with_name(f"{study_path.stem}.format-{version}{study_path.suffix}")


def kept_copies(study_path: Path) -> list[Path]:
    """Every whole copy: automatic backups, and those made before a restore or an upgrade."""
    return [path for folder, pattern in _copy_patterns(study_path) for path in _matching(folder, pattern)]


def copy_kind(copy: Path, study_path: Path) -> CopyKind:
    if copy.parent == study_path.parent:
        return CopyKind.BEFORE_UPGRADE
    return CopyKind.AUTOMATIC if copy.name.startswith(CopyKind.AUTOMATIC) else CopyKind.BEFORE_RESTORE


def leftovers(study_path: Path) -> list[Path]:
    """The files that interrupted work can leave, and the logs of copies. Any may hold the study's data."""
    name = re.escape(study_path.name)
    found = _matching(study_path.parent, name + _UNFINISHED)
    for folder, pattern in _copy_patterns(study_path):
        found += _matching(folder, rf"{pattern}(?:{_UNFINISHED}|\.wal)")
    found += _matching(backups_folder(study_path), r"request-\w+\..+")
    for scratch in _matching(study_path.parent, name + r"\.partial-\w+", folders=True):
        found += sorted(path for path in scratch.rglob("*") if path.is_file())
    return found


def finished_folds_folder(study_path: Path) -> Path:
    """Of a training that has not ended. It is named so that ``leftovers``, and with it erasure, finds it."""
    return study_path.with_name(f"{study_path.name}.partial-folds")


@contextmanager
def scratch_folder(study_path: Path) -> Iterator[Path]:
    """Owner-only, and beside the study: on its disk, which may be the only encrypted one."""
    folder = Path(tempfile.mkdtemp(prefix=f"{study_path.name}.partial-", dir=study_path.parent))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _copy_patterns(study_path: Path) -> list[tuple[Path, str]]:
    stem, suffix = re.escape(study_path.stem), re.escape(study_path.suffix)
    kinds = f"(?:{CopyKind.AUTOMATIC}|{CopyKind.BEFORE_RESTORE})"
    return [
        (backups_folder(study_path), rf"{kinds}-\d+T\d+-\d+Z{_FORMAT}*{suffix}"),
        (study_path.parent, f"{stem}{_FORMAT}+{suffix}"),
    ]


def _matching(folder: Path, pattern: str, *, folders: bool = False) -> list[Path]:
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in entries if re.fullmatch(pattern, path.name) and path.is_dir() == folders]
