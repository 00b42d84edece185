"""What the audit trail says of erasures."""

import json
from pathlib import Path

from engine.store.audit import sha256_of
from engine.store.database import Database
from engine.store.sql import Row, as_rows

# This entry lists entry numbers and holds no free text, so that no later erasure has to remove it.
DETAILS_REMOVED = "erase audit details"


def erased_entries(database: Database) -> set[int]:
    """The audit entries whose details an erasure removed.

    A list counts only if it matches its hash in the chain, so deleting a detail cannot pass for an erasure.
    """
    return {entry for facts in _erasure_facts(database) for entry in facts["entries"]}


def erased_after_enrolling(database: Database) -> int:
    """How many of those erased had got past screening."""
    return sum(facts["enrolled"] for facts in _erasure_facts(database))


def erased_code(database: Database, code: str) -> str | None:
    """The code as the study spelled it, if its owner was erased."""
    wanted = code.strip().casefold()
    return next((row["code"] for row in database.rows("erasures") if row["code"].casefold() == wanted), None)


def detailed_entries(database: Database) -> list[Row]:
    """The audit entries that still have their details, oldest first."""
    statement = """SELECT entry, at_utc, actor, action, changed_table, subject, detail
                   FROM audit JOIN audit_details USING (entry) ORDER BY entry"""
    return as_rows(database.cursor.execute(statement))


def unfinished_marker(study_path: Path) -> Path:
    """Holds the code from before the study is replaced until the older copies are gone.

    It lies beside the study, since a mark inside would be copied into the fresh backup.
    """
    return study_path.with_name(study_path.name + ".erasing")


def _erasure_facts(database: Database) -> list[Row]:
    details = database.cursor.execute(
        "SELECT detail, detail_sha256 FROM audit JOIN audit_details USING (entry) WHERE action = ?",
        [DETAILS_REMOVED],
    ).fetchall()
    return [json.loads(detail)["new"][0] for detail, chained in details if sha256_of(detail) == chained]
