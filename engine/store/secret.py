"""A study's own random key. It bypasses ``Change``, which would copy it into the audit trail for people to read."""

import secrets

from engine.store.database import Database

_KEY = "date_shift_secret"


def read_secret(database: Database) -> bytes | None:
    row = database.row("study_info", key=_KEY)
    return bytes.fromhex(row["value"]) if row else None


def create_secret(database: Database) -> bytes:
    secret = secrets.token_bytes(32)
    with database.transaction() as cursor:
        cursor.execute("INSERT INTO study_info VALUES (?, ?)", [_KEY, secret.hex()])
    return secret
