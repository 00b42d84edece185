"""Is the study as Exertlab wrote it?"""

import re
from pathlib import Path

from engine.errors import InputError
from engine.folders import default_study_path
from engine.progress import Progress
from engine.store.verification import Verification, verify_database, verify_path
from engine.study.access import Permission, needs
from engine.study.handle import Study

__all__ = ["Verification", "describe_checked", "verify_file", "verify_study"]


@needs(Permission.ADMINISTER)
def verify_study(
    study: Study, *, expect: str | None = None, progress: Progress | None = None
) -> Verification:
    """Check references, raw data, imported files and the audit chain. ``expect`` is a head noted earlier."""
    return verify_database(study.database, expect=_checked_hash(expect), progress=progress)


def verify_file(
    path: Path | None, *, expect: str | None = None, progress: Progress | None = None
) -> Verification:
    """Without ``Study.open``, which would write to a crashed study before it has been checked."""
    return verify_path(path or default_study_path(), expect=_checked_hash(expect), progress=progress)


def describe_checked(found: Verification) -> str:
    text = (
        f"Checked: sessions {found.sessions:,}, imported files {found.files:,}, "
        f"audit entries {found.head_entry:,}."
    )
    if found.being_recorded:
        text += " A test whose recording has not ended has no checksum yet, so its beats were not checked."
    if found.expected_entry:
        text += f" The hash you noted is that of entry {found.expected_entry}."
    return text


def _checked_hash(text: str | None) -> str | None:
    if text is None:
        return None
    # People paste the whole line that they noted.
    if not re.fullmatch("[0-9a-f]{64}", cleaned := text.lower().rpartition("hash")[2].strip()):
        raise InputError(
            f"{text[:80]!r} is not a hash of the audit trail, which has 64 characters, 0-9 and a-f."
        )
    return cleaned
