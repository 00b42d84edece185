"""The site's own consent text. Every version is kept, since each consent names the one that was read."""

from dataclasses import dataclass
from datetime import datetime

from engine.errors import ConflictError, InputError
from engine.study.access import Permission, needs
from engine.study.handle import Study

LONGEST_TEXT = 50_000


@dataclass(frozen=True)
class ConsentText:
    version: int
    body: str
    added_at: datetime


@needs(Permission.READ_CODED)
def consent_texts(study: Study) -> list[ConsentText]:
    """Oldest first."""
    return [ConsentText(**row) for row in study.database.rows("consent_texts", order_by=["version"])]


@needs(Permission.READ_CODED)
def current_text(study: Study) -> ConsentText | None:
    return next(reversed(consent_texts(study)), None)


@needs(Permission.DESIGN)
def save_consent_text(study: Study, body: str, *, replacing: int | None = None) -> int:
    """Returns the version that now holds. ``replacing`` is the version that was edited, if there was one."""
    body = body.strip()
    if not 0 < len(body) <= LONGEST_TEXT:
        raise InputError(f"A consent text needs 1 to {LONGEST_TEXT:,} characters, not {len(body):,}.")
    with study.change("save consent text") as change:
        current = current_text(study)
        if current and current.body == body:
            return current.version
        if current and current.version != replacing:
            raise ConflictError(
                f"Someone else saved version {current.version} since you opened this. Nothing was saved: "
                "read that version, then save again."
            )
        version = current.version + 1 if current else 1
        change.insert("consent_texts", {"version": version, "body": body, "added_at": datetime.now()})
        return version
