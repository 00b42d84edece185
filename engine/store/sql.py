"""Statement fragments. Names are quoted and values are parameters, so no text can become SQL."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

Row = dict[str, Any]

# Up to here a parameter for each value is quicker than one list.
_SHORT_LIST = 40


def quoted(name: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in name.split("."))


def name_list(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names))


def path_literal(path: Path) -> str:
    """ATTACH takes no parameter."""
    return "'" + str(path).replace("'", "''") + "'"


def where_clause(where: Mapping[str, Any]) -> tuple[str, list[Any]]:
    """Each column equals its value, is in its list, or is NULL for None."""
    terms: list[str] = []
    parameters: list[Any] = []
    for column, value in where.items():
        if value is None:
            terms.append(f"{quoted(column)} IS NULL")
        elif isinstance(value, list) and 0 < len(value) <= _SHORT_LIST:
            terms.append(f"{quoted(column)} IN ({', '.join('?' * len(value))})")
            parameters += map(plain_value, value)
        elif isinstance(value, list):
            terms.append(f"{quoted(column)} IN (SELECT unnest(?))")
            parameters.append([plain_value(item) for item in value])
        else:
            terms.append(f"{quoted(column)} = ?")
            parameters.append(plain_value(value))
    return (" WHERE " + " AND ".join(terms) if terms else ""), parameters


def plain_value(value: Any) -> Any:
    """Values often come out of a DataFrame, as NumPy scalars and with NaN for missing."""
    if type(value) in (str, int, bool):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value.item() if hasattr(value, "dtype") else value


def as_rows(result: DuckDBPyConnection) -> list[Row]:
    names = [column[0] for column in result.description]
    return [dict(zip(names, values, strict=True)) for values in result.fetchall()]


def insert_rows(
    cursor: DuckDBPyConnection, table: str, columns: Sequence[str], rows: Sequence[Collection[Any]]
) -> None:
    slots = ", ".join(["(" + ", ".join("?" * len(columns)) + ")"] * len(rows))
    cursor.execute(
        f"INSERT INTO {quoted(table)} ({name_list(columns)}) VALUES {slots}",
        [value for row in rows for value in row],
    )


def insert_frame(cursor: DuckDBPyConnection, table: str, frame: pd.DataFrame) -> None:
    """A thousand times faster than executemany."""
    if frame.empty:
        return
    cursor.register("incoming", frame)
    try:
        cursor.execute(f"INSERT INTO {quoted(table)} BY NAME SELECT * FROM incoming")
    finally:
        cursor.unregister("incoming")
