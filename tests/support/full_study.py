"""A small study with rows in every table, in today's format or an earlier one."""

from datetime import date, datetime
from unittest.mock import patch

import pandas as pd

from engine import Study
from engine.store import migrations
from engine.store.checksums import RAW_COLUMNS
from engine.store.connection import connect
from engine.store.sql import name_list, path_literal, quoted
from engine.study.info import name_study
from tests.support.consent import add_consented
from tests.support.recordings import add_ride

_BY_TYPE = {
    "VARCHAR": "ü'\"",
    "VARCHAR[]": ["clinician"],
    "INTEGER": 1,
    "DOUBLE": 0.1,
    "BOOLEAN": False,
    "BLOB": bytes(range(8)),
    "DATE": date(2001, 2, 3),
    "TIMESTAMP": datetime(2001, 2, 3, 4, 5, 6, 7),
}
_BY_NAME = {"participant": "P-01", "definition": "{}", "answers": "{}", "snapshot": "{}"}


def build_full_study(path):
    """A real ride and its results. Each table that this leaves empty gets a row made from its column types."""
    with Study.open(path, actor="tester") as study:
        name_study(study, "Full")
        add_consented(study, "P-01")
        session_id = add_ride(study)
        study.results("sessions")
        with study.change("fill every table") as change:
            for table, types in _columns(study.database.cursor).items():
                if not study.database.count(table):
                    row = {name: _BY_NAME.get(name, _BY_TYPE[kind]) for name, kind in types.items()}
                    if table in RAW_COLUMNS:
                        change.append_raw(table, session_id, pd.DataFrame([row]))
                    else:
                        change.insert(table, row)
            change.seal_raw(session_id)
    return path


def build_in_format(version, path, *, rows_from):
    """Only the first migrations are applied, and each of their tables is filled from a study of today."""
    with patch.object(migrations, "MIGRATIONS", migrations.MIGRATIONS[:version]):
        migrations.create_study_file(path)
    with connect(path) as connection:
        connection.execute(f"ATTACH {path_literal(rows_from)} AS today (READ_ONLY)")
        for table, types in _columns(connection).items():
            if table != "format_versions":
                names = name_list(list(types))
                connection.execute(f"DELETE FROM {quoted(table)}")
                connection.execute(f"INSERT INTO {quoted(table)} SELECT {names} FROM today.{quoted(table)}")
    return path


def _columns(cursor):
    tables = {}
    for schema, table, column, kind in cursor.execute(
        """SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
           WHERE database_name = current_database() AND NOT internal ORDER BY 1, 2, column_index"""
    ).fetchall():
        tables.setdefault(table if schema == "main" else f"{schema}.{table}", {})[column] = kind
    return tables
