"""Whether beats, samples, signals and imported files are as they came, by their own checksums and the trail's."""

import hashlib
import json
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from engine.store.checksums import NO_ROWS_CHECKSUM, RAW_COLUMNS, RAW_NAMES, checksum_of
from engine.store.database import Database
from engine.store.sql import Row, name_list, quoted

# Sessions are read several at a time, up to about 10 MB.
_ROWS_AT_ONCE = {"beats": 200_000, "samples": 200_000, "signal_chunks": 2000}


class RawDataCheck:
    def __init__(self, database: Database) -> None:
        self._database = database
        columns = ["session_id", "participant", "visit", "status"]
        self.sessions = {row["session_id"]: row for row in database.rows("sessions", columns=columns)}
        # Only a recorder leaves capture_state, so a changed status alone exempts no session.
        running = {row["session_id"] for row in database.rows("capture_state", columns=["session_id"])}
        self.being_recorded = {
            key for key, row in self.sessions.items() if row["status"] == "recording" and key in running
        }

    def row_problems(self, table: str, advance: Callable[[], None]) -> Iterator[str]:
        """``advance`` is called once for each session."""
        stored: dict[int, set[str]] = {}
        for row in self._database.rows("raw_checksums", raw_table=table):
            stored.setdefault(row["session_id"], set()).add(row["sha256"])
        for session_id, checksum in self._checksums(table):
            advance()
            if session_id in self.being_recorded:
                continue
            place = f"{self._place(session_id)}: its {RAW_NAMES[table]}"
            if session_id not in stored:
                if checksum != NO_ROWS_CHECKSUM:
                    yield f"{place} have no checksum."
            elif stored[session_id] != {checksum}:
                yield f"{place} do not match their checksum: some were changed, added or removed."

    def rewritten_checksums(self) -> Iterator[str]:
        """Whoever changes a beat can compute its checksum too, but not the copy in the chain."""
        for (session_id, table), fault in self._against_trail("raw_checksums", "raw_table"):
            yield f"{self._place(session_id)}: the checksum of its {RAW_NAMES.get(table, table)} {fault}."

    def file_problems(self) -> Iterator[str]:
        """A file goes by its number, since its name may be a person's."""
        suspects = self._database.cursor.execute(
            "SELECT session_id, file_id FROM files WHERE sha256(content) <> sha256 ORDER BY file_id"
        ).fetchall()
        for session_id, file_id in suspects:
            if not self._matches_unpacked(file_id):
                yield f"{self._place(session_id)}: imported file {file_id} does not match its checksum."
        for (session_id, file_id), fault in self._against_trail("files", "file_id"):
            yield f"{self._place(session_id)}: the checksum of imported file {file_id} {fault}."

    def _checksums(self, table: str) -> Iterator[tuple[int, str]]:
        counts = dict(
            self._database.cursor.execute(
                f"SELECT session_id, count(*) FROM {quoted(table)} GROUP BY session_id"
            ).fetchall()
        )
        columns = name_list(["session_id", *RAW_COLUMNS[table]])
        statement = (
            f"SELECT {columns} FROM {quoted(table)} WHERE session_id BETWEEN ? AND ? ORDER BY {columns}"
        )
        batch: list[int] = []
        rows, ordered = 0, sorted(self.sessions)
        for session_id in ordered:
            batch.append(session_id)
            rows += counts.get(session_id, 0)
            if rows >= _ROWS_AT_ONCE[table] or session_id == ordered[-1]:
                frame = self._database.cursor.execute(statement, [batch[0], session_id]).df()
                for key in batch:
                    first, end = frame["session_id"].to_numpy().searchsorted([key, key + 1])
                    yield key, checksum_of(table, frame[first:end]) if first < end else NO_ROWS_CHECKSUM
                batch, rows = [], 0

    def _matches_unpacked(self, file_id: int) -> bool:
        try:
            [file] = self._database.rows("files", columns=["sha256", "content"], file_id=file_id)
        except zlib.error:
            return False
        return hashlib.sha256(file["content"]).hexdigest() == file["sha256"]

    def _against_trail(self, table: str, column: str) -> Iterator[tuple[tuple[int, Any], str]]:
        rows = self._database.rows(table, columns=["session_id", column, "sha256"])
        stored = {(row["session_id"], row[column]): row["sha256"] for row in rows}
        # An entry that changes a file names it by its id alone.
        session_of = {row[column]: row["session_id"] for row in rows}
        # Counted rather than replayed, since an erasure enters some old entries again, out of order.
        balance: Counter[tuple[int, Any, str]] = Counter()
        for row, step in self._audited_rows(table):
            if row.keys() >= {column, "sha256"}:
                session_id = row.get("session_id", session_of.get(row[column], 0))
                balance[session_id, row[column], row["sha256"]] += step
        audited = {(session_id, name): sha256 for session_id, name, sha256 in +balance}
        for key in sorted(stored.keys() | audited.keys()):
            if key not in stored:
                yield key, "is in the audit trail, but gone from the study"
            elif key not in audited:
                yield key, "is not in the audit trail"
            elif stored[key] != audited[key]:
                yield key, "differs from the one in the audit trail"

    def _audited_rows(self, table: str) -> Iterator[tuple[Row, int]]:
        """From the entries that are unchanged: each row that came, with 1, and each that went, with -1."""
        result = self._database.cursor.execute(
            """SELECT detail FROM audit JOIN audit_details USING (entry)
               WHERE changed_table = ? AND sha256(detail) = detail_sha256 AND json_valid(detail)""",
            [table],
        )
        while found := result.fetchone():
            detail = json.loads(found[0])
            for side, step in (("old", -1), ("new", 1)):
                yield from ((row, step) for row in detail.get(side, ()))

    def _place(self, session_id: int) -> str:
        session = self.sessions.get(session_id)
        whose = f"{session['participant']}, visit {session['visit']}" if session else "missing"
        return f"Session {session_id} ({whose})"
