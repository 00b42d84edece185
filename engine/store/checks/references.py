"""Rows that point at nothing. Tables and keys are read from the catalogue, so a new table is covered."""

from collections.abc import Iterator

from engine.store.database import Database
from engine.store.sql import name_list, quoted
from engine.wording import counted

# A row that points at a file or a run must also be of that one's session or person.
_OWNERS = ("session_id", "participant")
_OTHERWISE_NAMED = {("consents", "text_version"): ("consent_texts", "version")}
_TABLE_NAME = "if(schema_name = 'main', table_name, schema_name || '.' || table_name)"


def table_columns(database: Database) -> dict[str, list[str]]:
    return dict(
        database.cursor.execute(
            f"""SELECT {_TABLE_NAME}, list(column_name ORDER BY column_index) FROM duckdb_columns()
                WHERE database_name = current_database() AND NOT internal GROUP BY 1 ORDER BY 1"""
        ).fetchall()
    )


def reference_problems(database: Database) -> Iterator[str]:
    tables = table_columns(database)
    homes = _homes_of_keys(database, tables)
    for table, columns in tables.items():
        for column in columns:
            home, key = _OTHERWISE_NAMED.get((table, column), (homes.get(column), column))
            if home is None or home == table:
                continue
            shared = [name for name in _OWNERS if name != column and name in columns and name in tables[home]]
            yield from _dangling(database, table, [column, *shared], home, [key, *shared])


def _homes_of_keys(database: Database, tables: dict[str, list[str]]) -> dict[str, str]:
    """A key is at home in the table named after it, or else in the only one that has it as its primary key."""
    homes = dict(
        database.cursor.execute(
            f"""SELECT constraint_column_names[1] AS key, any_value({_TABLE_NAME}) FROM duckdb_constraints()
                WHERE database_name = current_database() AND constraint_type = 'PRIMARY KEY'
                    AND len(constraint_column_names) = 1 AND ends_with(key, '_id')
                GROUP BY key HAVING count(*) = 1"""
        ).fetchall()
    )
    for table, columns in tables.items():
        singular = table.removesuffix("s")
        homes |= {
            key: table for key in columns if key == f"{singular}_id" or key == singular == "participant"
        }
    return homes


def _dangling(
    database: Database, table: str, columns: list[str], home: str, keys: list[str]
) -> Iterator[str]:
    matches = " AND ".join(
        f"used.{quoted(column)} = home.{quoted(key)}" for column, key in zip(columns, keys, strict=True)
    )
    statement = f"""
        SELECT used.* FROM (
            SELECT {name_list(columns)}, count(*) FROM {quoted(table)}
            WHERE {quoted(columns[0])} IS NOT NULL GROUP BY ALL
        ) used ANTI JOIN {quoted(home)} home ON {matches} ORDER BY ALL"""
    result = database.cursor.execute(statement)
    while found := result.fetchone():
        *values, rows = found
        named = " with ".join(f"{column} {value}" for column, value in zip(columns, values, strict=True))
        yield f"Table {table}: {named} is not in {home}, yet is used by {counted(rows, 'row')}."
