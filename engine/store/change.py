"""The one path by which a study's data changes. It knows who is acting, and audits in the same transaction."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from engine.errors import ConflictError, InputError, StudyError, StudyLockedError
from engine.store.audit import AuditEntry, append_entries
from engine.store.checksums import RAW_COLUMNS, RAW_NAMES, raw_checksum
from engine.store.database import Database
from engine.store.packing import packed
from engine.store.sql import Row, insert_frame, insert_rows, plain_value, quoted, where_clause

# A change to one of these makes its session's results stale.
_ANALYSIS_INPUTS = {
    "sessions",
    "stages",
    "files",
    "signals",
    "beat_edits",
    "peak_detections",
    "peak_edits",
    *RAW_COLUMNS,
}
# A study is locked while study_info has this key.
LOCK_KEY = "locked"
_NEVER_EDITED = {"audit", "audit_details", "audit_head", *RAW_COLUMNS}


@dataclass
class _Pending:
    """Written once, when the outermost change ends."""

    entries: list[AuditEntry] = field(default_factory=list)
    touched_sessions: set[int] = field(default_factory=set)
    # Sessions that were given raw rows, and so no longer match their checksums.
    unsealed_sessions: set[int] = field(default_factory=set)


@contextmanager
def begin_change(
    database: Database, *, actor: str, action: str, reason: str = "", despite_lock: bool = False
) -> Iterator["Change"]:
    """A change begun inside another is part of it: both are saved, or neither."""
    state = database.thread_state
    if getattr(state, "pending", None) is not None:
        yield Change(database, state.pending, actor, action, reason)
        return
    with database.transaction() as cursor:
        if not despite_lock and database.count("study_info", key=LOCK_KEY):
            raise StudyLockedError(
                "This study is locked against changes, so nothing was saved. Its administrator can unlock it."
            )
        state.pending = pending = _Pending()
        try:
            yield Change(database, pending, actor, action, reason)
        finally:
            state.pending = None
        append_entries(cursor, pending.entries)
        for session_id in pending.touched_sessions:
            cursor.execute("UPDATE sessions SET revision = revision + 1 WHERE session_id = ?", [session_id])


@dataclass(frozen=True)
class Change:
    _database: Database
    _pending: _Pending
    actor: str
    action: str
    reason: str

    def next_id(self, name: str) -> int:
        """Never given twice, so that an id in the audit trail means one thing."""
        cursor = self._database.cursor
        # An upsert costs four times as much.
        statement = "UPDATE counters SET last_id = last_id + 1 WHERE name = ? RETURNING last_id"
        if counted := cursor.execute(statement, [name]).fetchall():
            return counted[0][0]
        cursor.execute("INSERT INTO counters VALUES (?, 1)", [name])
        return 1

    def insert(self, table: str, /, *rows: Mapping[str, Any]) -> None:
        """The rows share their columns."""
        if not rows:
            return
        self._check_editable(table)
        new = [{column: plain_value(row[column]) for column in rows[0]} for row in rows]
        insert_rows(self._database.cursor, table, list(new[0]), [packed(table, row).values() for row in new])
        for subject, own_rows in self._by_subject(table, new).items():
            self._audit(table, subject, new=own_rows)

    def update(
        self, table: str, key: Row, values: Mapping[str, Any], *, expected: Mapping[str, Any] | None = None
    ) -> None:
        """Change the one row with this key. ``expected`` is what the user saw: if it differs now, nothing is saved."""
        self._check_editable(table)
        current = self._database.row(table, **key)
        if current is None:
            raise InputError(f"There is no entry in {table} with {_describe(key)}.")
        moved = [column for column, seen in (expected or {}).items() if current[column] != plain_value(seen)]
        if moved:
            raise ConflictError(
                f"Someone else changed {', '.join(moved)} since you opened this. Nothing was saved: "
                "look at the current values, then make your change again."
            )
        new = {column: plain_value(value) for column, value in values.items()}
        new = {column: value for column, value in new.items() if value != current[column]}
        if not new:
            return
        condition, parameters = where_clause(key)
        assignments = ", ".join(f"{quoted(column)} = ?" for column in new)
        self._database.cursor.execute(
            f"UPDATE {quoted(table)} SET {assignments}{condition}", [*new.values(), *parameters]
        )
        key = {column: current[column] for column in key}
        [subject] = self._by_subject(table, [current])
        self._audit(table, subject, old=[key | {column: current[column] for column in new}], new=[key | new])

    def put(self, table: str, key: Row, values: Mapping[str, Any]) -> None:
        """Update the row with this key, or insert it."""
        if self._database.row(table, **key):
            self.update(table, key, values)
        else:
            self.insert(table, {**key, **values})

    def delete(self, table: str, /, **where: Any) -> None:
        self._check_editable(table)
        for subject, own_rows in self._by_subject(table, self._database.rows(table, **where)).items():
            self._audit(table, subject, old=own_rows)
        condition, parameters = where_clause(where)
        self._database.cursor.execute(f"DELETE FROM {quoted(table)}{condition}", parameters)

    def note(self, subject: str | None, facts: Row) -> None:
        """An audit entry that belongs to no table."""
        self._audit(None, subject, new=[facts] if facts else [])

    def append_raw(self, table: str, session_id: int, frame: pd.DataFrame) -> None:
        """Add beats or samples. They enter the audit trail as checksums, through ``seal_raw``."""
        if table not in RAW_COLUMNS:
            raise ValueError(f"{table} is not one of the raw tables {list(RAW_COLUMNS)}")
        if session_id not in self._pending.unsealed_sessions:
            self._check_seal(session_id)
            self._pending.unsealed_sessions.add(session_id)
        insert_frame(self._database.cursor, table, frame.assign(session_id=session_id))
        self._pending.touched_sessions.add(session_id)

    def keep_capture_state(self, session_id: int, snapshot: str | None) -> None:
        """A recorder's working notes, replaced twice a second. What they lead to is audited; they are not."""
        if snapshot is None:
            self._database.cursor.execute("DELETE FROM capture_state WHERE session_id = ?", [session_id])
        else:
            self._database.cursor.execute(
                "INSERT OR REPLACE INTO capture_state VALUES (?, ?)", [session_id, snapshot]
            )

    def seal_raw(self, session_id: int) -> None:
        self.delete("raw_checksums", session_id=session_id)
        sums = {table: raw_checksum(self._database, table, session_id) for table in RAW_COLUMNS}
        self.insert(
            "raw_checksums",
            *({"session_id": session_id, "raw_table": t, "sha256": s} for t, s in sums.items()),
        )

    def _check_seal(self, session_id: int) -> None:
        """Sealing again would vouch for rows that were changed meanwhile. A recording is never refused."""
        seals = self._database.rows("raw_checksums", session_id=session_id)
        if not seals or self._database.count("sessions", session_id=session_id, status="recording"):
            return
        for seal in seals:
            if raw_checksum(self._database, seal["raw_table"], session_id) != seal["sha256"]:
                raise StudyError(
                    f"The {RAW_NAMES[seal['raw_table']]} of session {session_id} no longer match their "
                    "checksum, so nothing was added to it. Ask the administrator to verify the study."
                )

    def _by_subject(self, table: str, rows: list[Row]) -> dict[str | None, list[Row]]:
        """Each audit entry concerns one person at most, so that erasing them touches nobody else's."""
        session_ids = {row["session_id"] for row in rows if "session_id" in row}
        if table in _ANALYSIS_INPUTS:
            self._pending.touched_sessions |= session_ids
        owners = {
            session["session_id"]: session["participant"]
            for session_id in session_ids
            for session in self._database.rows(
                "sessions", columns=["session_id", "participant"], session_id=session_id
            )
        }
        groups: dict[str | None, list[Row]] = {}
        for row in rows:
            groups.setdefault(row.get("participant") or owners.get(row.get("session_id")), []).append(row)
        return groups

    def _audit(self, table: str | None, subject: str | None, **values: list[Row]) -> None:
        self._pending.entries.append(
            AuditEntry(
                actor=self.actor,
                action=self.action,
                reason=self.reason,
                changed_table=table,
                subject=subject,
                **values,
            )
        )

    @staticmethod
    def _check_editable(table: str) -> None:
        if table in _NEVER_EDITED:
            raise ValueError(f"Rows of {table} are never edited")


def _describe(key: Row) -> str:
    return ", ".join(f"{column} {value}" for column, value in key.items())
