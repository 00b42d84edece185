"""What has happened to one participant: their visits, and each change in the audit trail."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from engine.store.audit import local_time
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.handle import Study

HIDDEN = "(hidden)"

_COLUMNS = ["when", "who", "action", "field", "old", "new", "why"]
_FIELDS = {
    "status": "Status",
    "status_reason": "Reason for status",
    "study_group": "Group",
    "sex": "Sex",
    "age_years": "Age (years)",
    "weight_kg": "Weight (kg)",
    "height_cm": "Height (cm)",
    "name": "Name",
    "contact": "Contact",
    "birth_date": "Birth date",
}


@dataclass(frozen=True)
class Visit:
    """``sessions`` is empty while the visit is being prepared."""

    number: int
    sessions: list[Row]


@needs(Permission.READ_CODED)
def participant_visits(study: Study, code: str) -> list[Visit]:
    """Every visit with a session, a form or a vigilance task, oldest first."""
    sessions = study.database.rows("sessions", order_by=["session_id"], participant=code)
    numbers = {session["visit"] for session in sessions}
    for table in ("responses", "vigilance_runs"):
        numbers |= {row["visit"] for row in study.database.rows(table, columns=["visit"], participant=code)}
    return [Visit(number, [row for row in sessions if row["visit"] == number]) for number in sorted(numbers)]


@needs(Permission.READ_CODED)
def participant_history(study: Study, code: str, *, with_identity: bool = False) -> pd.DataFrame:
    """Newest first, in local time: a row for each changed detail, and one for any other action.

    Someone who may not read identities sees who did what and when, without values or reasons.
    """
    if with_identity:
        study.require(Permission.READ_IDENTITIES)
    entries = study.database.rows("audit", order_by=["entry"], subject=code)
    numbers = [entry["entry"] for entry in entries]
    with_details = numbers and study.may(Permission.READ_IDENTITIES)
    stored = study.database.rows("audit_details", entry=numbers) if with_details else []
    details = {row["entry"]: json.loads(row["detail"]) for row in stored}
    rows = []
    for entry in reversed(entries):
        # An erasure leaves the entry and removes its detail.
        detail = details.get(entry["entry"], {})
        hide = entry["changed_table"] == "identities" and not with_identity
        about_person = detail and entry["changed_table"] in ("participants", "identities")
        changes = list(_changed_fields(detail, hide=hide)) if about_person else [(None, None, None)]
        # Not capitalize(), which would spoil "R peaks".
        action = entry["action"][:1].upper() + entry["action"][1:]
        done = (local_time(entry["at_utc"]), entry["actor"], action)
        rows += [(*done, *change, detail.get("reason") or None) for change in changes]
    # One action often writes to several tables.
    return pd.DataFrame(rows, columns=_COLUMNS).drop_duplicates(ignore_index=True)


def _changed_fields(detail: Row, *, hide: bool) -> Iterator[tuple[str | None, str | None, str | None]]:
    [old], [new] = detail["old"] or [{}], detail["new"] or [{}]
    for column, label in _FIELDS.items():
        if old.get(column) != new.get(column):
            yield label, _as_text(old.get(column), hide=hide), _as_text(new.get(column), hide=hide)


def _as_text(value: object, *, hide: bool) -> str | None:
    if value is None:
        return None
    if hide:
        return HIDDEN
    return f"{value:g}" if isinstance(value, float) else str(value)
