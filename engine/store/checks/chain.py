"""Whether the audit trail is as it was written."""

from collections.abc import Iterator, Set

from engine.store.audit import CHAINED_COLUMNS, chain_hash
from engine.store.database import Database
from engine.store.sql import name_list

_ROWS_AT_ONCE = 5000


def chain_problems(database: Database) -> Iterator[str]:
    heads = database.cursor.execute("SELECT entry, hash FROM audit_head").fetchall()
    result = database.cursor.execute(f"SELECT {name_list(CHAINED_COLUMNS)}, hash FROM audit ORDER BY entry")
    last_entry, last_hash = 0, ""
    while rows := result.fetchmany(_ROWS_AT_ONCE):
        for *values, own_hash in rows:
            entry = values[0]
            if entry <= last_entry:
                yield f"Audit trail: an extra entry numbered {entry} was inserted."
                continue
            if entry > last_entry + 1:
                yield f"Audit trail: {_entries(last_entry + 1, entry - 1)} removed."
            elif chain_hash(last_hash, values) != own_hash:
                yield f"Audit trail: entry {entry} was changed or moved, or the one before it was replaced."
            last_entry, last_hash = entry, own_hash
    if len(heads) != 1:
        yield f"Audit trail: there must be one record of its newest entry, and there are {len(heads)}."
        return
    [(head_entry, head_hash)] = heads
    if head_entry > last_entry:
        yield f"Audit trail: {_entries(last_entry + 1, head_entry)} removed from its end."
    elif head_entry < last_entry:
        yield f"Audit trail: {_entries(head_entry + 1, last_entry)} added after its recorded end."
    elif head_hash != last_hash:
        yield f"Audit trail: its newest entry, {last_entry}, does not have the hash recorded for it."


def detail_problems(database: Database, erased: Set[int]) -> Iterator[str]:
    """Only the ``erased`` entries may lack their values and reason."""
    result = database.cursor.execute(
        """SELECT entry, detail_sha256 IS NULL, coalesce(copies, 0)
           FROM audit FULL JOIN (
               SELECT entry, count(*) AS copies, min(sha256(detail)) AS found FROM audit_details GROUP BY entry
           ) USING (entry)
           WHERE found IS DISTINCT FROM detail_sha256 OR copies > 1 ORDER BY entry"""
    )
    while found := result.fetchone():
        entry, stray, copies = found
        if stray:
            yield f"Audit trail: there are values and a reason for entry {entry}, but no such entry."
        elif copies:
            yield f"Audit trail: the values or the reason of entry {entry} were changed."
        elif entry not in erased:
            yield f"Audit trail: the values and the reason of entry {entry} were removed, and not by an erasure."


def _entries(first: int, last: int) -> str:
    return f"entry {first} was" if first == last else f"entries {first} to {last} were"
