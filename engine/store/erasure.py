"""What the audit trail says of erasures."""

import json

from engine.store.audit import sha256_of
from engine.store.database import Database

# This entry lists entry numbers and holds no free text, so that no later erasure has to remove it.
DETAILS_REMOVED = "erase audit details"


def erased_entries(database: Database) -> set[int]:
    """The audit entries whose details an erasure removed.

    A list counts only if it matches its hash in the chain, so deleting a detail cannot pass for an erasure.
    """
    lists = database.cursor.execute(
        "SELECT detail, detail_sha256 FROM audit JOIN audit_details USING (entry) WHERE action = ?",
        [DETAILS_REMOVED],
    ).fetchall()
    return {
        entry
        for detail, chained_sha256 in lists
        if sha256_of(detail) == chained_sha256
        for entry in json.loads(detail)["new"][0]["entries"]
    }
