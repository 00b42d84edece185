"""A study as someone without the right to identities reads it.

People type names into any box and any file name, so all free text about a person is withheld, not only the
table of identities. A new column of that kind belongs in this file.
"""

import json
import re
from functools import cache
from typing import Any

import pandas as pd

from engine.errors import NotAllowedError
from engine.store.database import Database
from engine.store.sql import Row, quoted

WITHHELD = "withheld"

REFUSED_TABLES = ("identities", "audit_details", "reviews", "capture_state")

# Any other ending could be a surname.
_ENDINGS = "bdf|csv|dat|edf|fit|hea|hrm|ibi|json|sdf|sml|tsv|txt|xlsx|xml|zip"
_WARNINGS = "The import gave warnings. They can quote the file, so a coordinator or clinician must read them."


def _withheld(column: str, *, unless: str = "false") -> str:
    return f"CASE WHEN {column} IS NULL OR {column} = '' OR {unless} THEN {column} ELSE '{WITHHELD}' END"


# What is read in place of each column. Answers to forms are JSON, and are dealt with below.
REPLACEMENTS = {
    "participants": {"status_reason": _withheld("status_reason")},
    "consents": {name: _withheld(name) for name in ("guardian", "taken_by", "withdrawal_reason")},
    "responses": {"override_reason": _withheld("override_reason")},
    "vigilance_runs": {"void_reason": _withheld("void_reason")},
    "sessions": {"device": _withheld("device")},
    "markers": {"note": _withheld("note", unless="kind = 'lap'")},
    "files": {
        "name": rf"'file ' || file_id || regexp_extract(lower(name), '\.({_ENDINGS})$')",
        "warnings": f"CASE WHEN len(warnings) > 0 THEN ['{_WARNINGS}'] ELSE warnings END",
        "content": "''::BLOB",
    },
    "quality_decisions": {"reason": _withheld("reason", unless="decided_by = {reader}")},
}


class CodedDatabase(Database):
    """For reading. A change is made on the whole database, so that it compares and audits the real values."""

    __slots__ = ("_reader",)

    def __init__(self, database: Database, *, reader: str) -> None:
        # The same connection, locks and transaction.
        self.__dict__ = database.__dict__
        self._reader = reader

    def source(self, table: str) -> str:
        if table in REFUSED_TABLES:
            raise NotAllowedError("You may not see names, contacts, birth dates or notes.")
        if table not in REPLACEMENTS:
            return quoted(table)
        replaced = ", ".join(f"{value} AS {quoted(name)}" for name, value in REPLACEMENTS[table].items())
        reader = "'" + self._reader.replace("'", "''") + "'"
        return f"(SELECT * REPLACE ({replaced.format(reader=reader)}) FROM {quoted(table)})"

    def frame(self, table: str, /, **options: Any) -> pd.DataFrame:
        frame = super().frame(table, **options)
        if table == "responses" and "answers" in frame and len(frame):
            frame["answers"] = self._coded_answers(frame["answers"].tolist())
        return frame

    def rows(self, table: str, /, **options: Any) -> list[Row]:
        rows = super().rows(table, **options)
        if table == "responses" and rows and "answers" in rows[0]:
            coded = self._coded_answers([row["answers"] for row in rows])
            return [row | {"answers": answers} for row, answers in zip(rows, coded, strict=True)]
        return rows

    def _coded_answers(self, stored: list[str]) -> list[str]:
        """Words are kept only if they are a time of day or a form's own, as a choice is."""

        @cache
        def forms() -> str:
            return "".join(row["definition"] for row in self.rows("definitions", kind="questionnaire"))

        @cache
        def is_typed(answer: str) -> bool:
            is_time = re.fullmatch(r"\d\d:\d\d", answer)
            return not is_time and json.dumps(answer, ensure_ascii=False) not in forms()

        return [
            json.dumps(
                {
                    key: WITHHELD if isinstance(answer, str) and is_typed(answer) else answer
                    for key, answer in json.loads(answers).items()
                }
            )
            for answers in stored
        ]
