"""A fresh study file without one person. Deleting rows would leave their bytes in the old file's free blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.store.audit import AuditEntry, append_entries
from engine.store.checksums import RAW_COLUMNS
from engine.store.connection import CATALOG, connect, wal_path
from engine.store.database import Database
from engine.store.sql import Row, insert_rows, name_list, path_literal, quoted

_SUCCESSOR = "successor"
# The chain is copied as it is, and its details are dealt with entry by entry.
_NEVER_REWRITTEN = {"audit", "audit_details", "audit_head", "erasures", "format_versions", *RAW_COLUMNS}


@dataclass(frozen=True)
class Cell:
    table: str
    column: str
    rowid: int


@dataclass(frozen=True, kw_only=True)
class Omissions:
    """How the fresh file differs, besides lacking the person's rows."""

    audit_details: Sequence[int]
    rewritten: dict[Cell, Any] = field(default_factory=dict)


class PersonRows:
    """Tells one person's rows from the rest in every table of the catalogue, so a new table is covered too."""

    def __init__(self, database: Database, code: str) -> None:
        self._database = database
        self._code = code
        sessions = database.rows("sessions", columns=["session_id"], participant=code)
        self._session_ids = [row["session_id"] for row in sessions]
        self._types: dict[str, dict[str, str]] = {}
        for schema, table, column, sql_type in database.cursor.execute(
            """SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
               SEMI JOIN duckdb_tables() USING (database_name, schema_name, table_name)
               WHERE database_name = current_database() ORDER BY schema_name, table_name, column_index"""
        ).fetchall():
            self._types.setdefault(table if schema == "main" else f"{schema}.{table}", {})[column] = sql_type

    def counts(self) -> dict[str, int]:
        """Their rows, for each table that has any."""
        counts = {}
        for table in self._types:
            theirs, parameters = self._theirs(table)
            statement = f"SELECT count(*) FROM {quoted(table)} WHERE {theirs}"
            [(counts[table],)] = self._database.cursor.execute(statement, parameters).fetchall()
        return {table: count for table, count in counts.items() if count}

    def other_texts(self) -> Iterator[tuple[Cell, str | list[str]]]:
        """Every text that would stay, outside the audit trail. Results hold none that a user typed."""
        for table, types in self._types.items():
            columns = [column for column, sql_type in types.items() if sql_type.startswith("VARCHAR")]
            if not columns or table in _NEVER_REWRITTEN or table.startswith("results."):
                continue
            for rowid, *values in self._other_rows(table, columns):
                for column, value in zip(columns, values, strict=True):
                    if value:
                        yield Cell(table, column, rowid), value

    def other_ids(self, table: str, id_column: str) -> dict[int, int]:
        """The id in each row that stays, by rowid."""
        return dict(self._other_rows(table, [id_column]))

    def write_the_rest(self, target: Path, omissions: Omissions) -> None:
        """Nothing of the person passes through the new file, so neither its blocks nor its statistics hold them."""
        cursor = self._database.cursor
        # Connecting creates the file for its owner alone.
        connect(target).close()
        cursor.execute(f"ATTACH {path_literal(target)} AS {_SUCCESSOR} (TYPE duckdb)")
        try:
            wal_path(target).touch(0o600)
            cursor.execute(f"COPY FROM DATABASE {CATALOG} TO {_SUCCESSOR} (SCHEMA)")
            with self._database.transaction():
                for table in self._types:
                    cursor.execute(*self._copy_statement(table, omissions))
            cursor.execute(f"CHECKPOINT {_SUCCESSOR}")
        finally:
            cursor.execute(f"DETACH {_SUCCESSOR}")

    def _copy_statement(self, table: str, omissions: Omissions) -> tuple[str, list[Any]]:
        selected: list[str] = []
        parameters: list[Any] = []
        for column, sql_type in self._types[table].items():
            new = {
                cell.rowid: value
                for cell, value in omissions.rewritten.items()
                if (cell.table, cell.column) == (table, column)
            }
            if new:
                selected.append(f"coalesce((?::{sql_type}[])[list_position(?, rowid)], {quoted(column)})")
                parameters += [list(new.values()), list(new)]
            else:
                selected.append(quoted(column))
        left_out, keys = self._theirs(table)
        if table == "audit_details":
            left_out, keys = "list_contains(?::INTEGER[], entry)", [list(omissions.audit_details)]
        # No join, which could reorder the rows.
        source = f"SELECT {', '.join(selected)} FROM {quoted(table)} WHERE NOT ({left_out})"
        target = quoted(table if "." in table else f"main.{table}")
        return f"INSERT INTO {_SUCCESSOR}.{target} {source}", [*parameters, *keys]

    def _other_rows(self, table: str, columns: Sequence[str]) -> list[Any]:
        theirs, parameters = self._theirs(table)
        statement = f"SELECT rowid, {name_list(columns)} FROM {quoted(table)} WHERE NOT ({theirs})"
        return self._database.cursor.execute(statement, parameters).fetchall()

    def _theirs(self, table: str) -> tuple[str, list[Any]]:
        tests = {
            "participant": ("participant = ?", self._code),
            "session_id": ("list_contains(?::INTEGER[], session_id)", self._session_ids),
        }
        used = [test for column, test in tests.items() if column in self._types[table]]
        condition = " OR ".join(f"coalesce({test}, false)" for test, _ in used)
        return condition or "false", [parameter for _, parameter in used]


def record_erasure(path: Path, record: Row, entries: Sequence[AuditEntry]) -> None:
    """Complete the fresh file, before it takes the study's place."""
    with connect(path) as connection:
        wal_path(path).touch(0o600)
        insert_rows(connection, "erasures", list(record), [record.values()])
        append_entries(connection, entries)
        connection.execute("CHECKPOINT")
