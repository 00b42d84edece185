"""Writing the hash-chained audit trail."""

import hashlib
import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from engine.store.sql import Row, insert_frame, insert_rows

CHAINED_COLUMNS = ("entry", "at_utc", "actor", "action", "changed_table", "subject", "detail_sha256")
# Up to here, parameters are quicker than a DataFrame.
_FEW_ENTRIES = 20


@dataclass(frozen=True, kw_only=True)
class AuditEntry:
    """``action`` is a fixed phrase and ``subject`` a code: they outlive an erasure, and the rest does not."""

    actor: str
    action: str
    reason: str
    changed_table: str | None = None
    subject: str | None = None
    old: Sequence[Row] = ()
    new: Sequence[Row] = ()


def append_entries(cursor: DuckDBPyConnection, entries: Sequence[AuditEntry]) -> None:
    if not entries:
        return
    [(number, last_hash)] = cursor.execute("SELECT entry, hash FROM audit_head").fetchall()
    at_utc = datetime.now(UTC).replace(tzinfo=None)
    chain, details = [], []
    for entry in entries:
        number += 1
        # Without the salt, an erased name could be confirmed by guessing it and comparing hashes.
        content = {"old": entry.old, "new": entry.new, "reason": entry.reason, "salt": secrets.token_hex(16)}
        detail = json.dumps(content, default=_as_json, ensure_ascii=False)
        values = (
            number,
            at_utc,
            entry.actor,
            entry.action,
            entry.changed_table,
            entry.subject,
            sha256_of(detail),
        )
        last_hash = chain_hash(last_hash, values)
        chain.append((*values, last_hash))
        details.append((number, detail))
    for table, columns, rows in (
        ("audit", [*CHAINED_COLUMNS, "hash"], chain),
        ("audit_details", ["entry", "detail"], details),
    ):
        if len(rows) > _FEW_ENTRIES:
            insert_frame(cursor, table, pd.DataFrame(rows, columns=columns))
        else:
            insert_rows(cursor, table, columns, rows)
    cursor.execute("UPDATE audit_head SET entry = ?, hash = ?", [number, last_hash])


def local_time(at_utc: datetime) -> datetime:
    return at_utc.replace(tzinfo=UTC).astimezone().replace(tzinfo=None)


def chain_hash(previous_hash: str, chained_values: Sequence[Any]) -> str:
    return sha256_of(json.dumps([previous_hash, *chained_values], default=str))


def sha256_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _as_json(value: Any) -> str:
    return f"{len(value)} bytes" if isinstance(value, bytes) else str(value)
