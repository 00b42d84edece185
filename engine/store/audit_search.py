"""Finding entries in the audit trail."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from engine.store.database import Database
from engine.store.sql import Row, as_rows

# Listed rather than excluded, so that a new kind of entry is hidden until someone decides otherwise.
_ADMINISTRATIVE = r"""(subject IS NULL AND CASE WHEN changed_table IS NULL
    THEN regexp_matches(action, '\b(sign(ed)?[ -](in|out)|export|download|back ?up|restore)')
    ELSE changed_table IN ('users', 'study_info') END)"""
# Every detail has these, so they would match every search.
_SCAFFOLDING = r"""^\{"old": |\], "new": \[|\], "reason": |, "salt": "[0-9a-f]*"\}$"""


@dataclass(frozen=True, kw_only=True)
class EntryFilter:
    """``with_personal`` says whether details that may be about a person are searched and returned."""

    with_personal: bool
    text: str = ""
    subject: str | None = None
    actor: str | None = None
    action: str | None = None
    from_utc: datetime | None = None
    before_utc: datetime | None = None


def count_entries(database: Database, wanted: EntryFilter) -> int:
    condition, parameters = _condition(wanted)
    return database.query_tuples(f"SELECT count(*) FROM audit WHERE {condition}", parameters)[0][0]


def find_entries(database: Database, wanted: EntryFilter, *, skip: int, limit: int) -> list[Row]:
    """Newest first. ``detail`` is None unless the entry is ``readable`` and ``has_detail``."""
    condition, parameters = _condition(wanted)
    result = database.cursor.execute(
        f"""SELECT *, {_readable(wanted)} AS readable FROM audit WHERE {condition}
            ORDER BY entry DESC LIMIT ? OFFSET ?""",
        [*parameters, limit, skip],
    )
    entries = as_rows(result)
    stored = database.rows("audit_details", entry=[entry["entry"] for entry in entries]) if entries else []
    details = {row["entry"]: row["detail"] for row in stored}
    for entry in entries:
        entry["has_detail"] = entry["entry"] in details
        entry["detail"] = details.get(entry["entry"]) if entry["readable"] else None
    return entries


def distinct_values(database: Database) -> tuple[list[str], list[str], list[str]]:
    """The subjects, actors and actions that the trail has."""
    lists = ", ".join(
        f"coalesce(list_sort(list(DISTINCT {column}) FILTER ({column} IS NOT NULL)), [])"
        for column in ("subject", "actor", "action")
    )
    [(subjects, actors, actions)] = database.query_tuples(f"SELECT {lists} FROM audit")
    return subjects, actors, actions


def newest_event(database: Database, action: str) -> Row | None:
    """The facts of the newest audit entry with this action, with its ``at_utc``."""
    found = database.cursor.execute(
        """SELECT at_utc, detail FROM audit LEFT JOIN audit_details USING (entry)
           WHERE action = ? ORDER BY entry DESC LIMIT 1""",
        [action],
    ).fetchall()
    for at_utc, detail in found:
        return {"at_utc": at_utc, **(json.loads(detail)["new"][0] if detail else {})}
    return None


def _readable(wanted: EntryFilter) -> str:
    return "true" if wanted.with_personal else _ADMINISTRATIVE


def _condition(wanted: EntryFilter) -> tuple[str, list[Any]]:
    tests = {
        "subject = ?": wanted.subject,
        "actor = ?": wanted.actor,
        "action = ?": wanted.action,
        "at_utc >= ?": wanted.from_utc,
        "at_utc < ?": wanted.before_utc,
    }
    terms = [test for test, value in tests.items() if value is not None]
    parameters: list[Any] = [tests[test] for test in terms]
    if wanted.text:
        terms.append(
            f"""(contains(lower(concat_ws(' ', actor, action, subject, replace(changed_table, '_', ' '))), lower(?))
                OR {_readable(wanted)} AND entry IN (
                    SELECT entry FROM audit_details
                    WHERE contains(lower(regexp_replace(detail, ?, ' ', 'g')), lower(?))))"""
        )
        parameters += [wanted.text, _SCAFFOLDING, json.dumps(wanted.text, ensure_ascii=False)[1:-1]]
    return " AND ".join(terms) or "true", parameters
