"""All that a study file holds, for comparing one state with another."""

from engine.store.connection import connect
from engine.store.sql import quoted


def study_contents(path):
    """Every table's sorted rows, by name ("beats", "results.analyses"). Changes and migrates nothing."""
    with connect(path, read_only=True) as connection:
        tables = connection.execute(
            "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database()"
        ).fetchall()
        names = [table if schema == "main" else f"{schema}.{table}" for schema, table in tables]
        return {name: connection.execute(f"FROM {quoted(name)} ORDER BY ALL").fetchall() for name in names}
