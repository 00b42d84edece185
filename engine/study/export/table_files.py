"""One table as CSV and as Parquet, written a part at a time."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from engine.spreadsheet import without_formulas
from engine.study.export.dictionary import Column

_ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "datetime": pa.timestamp("s"),
}


class TableFiles:
    """The dictionary's types hold, whatever pandas made of an empty column. ``closing`` closes the files."""

    def __init__(self, folder: Path, name: str, columns: Sequence[Column], closing: ExitStack) -> None:
        self.columns = columns
        self.rows = 0
        self._schema = pa.schema([(column.name, _ARROW_TYPES[column.type]) for column in columns])
        csv_file, parquet_file = (
            closing.enter_context((folder / f"{name}.{suffix}").open("wb")) for suffix in ("csv", "parquet")
        )
        self._csv = closing.enter_context(csv.CSVWriter(csv_file, self._schema))
        self._parquet = closing.enter_context(parquet.ParquetWriter(parquet_file, self._schema))

    def append(self, rows: pd.DataFrame) -> None:
        if rows.empty:
            return
        table = pa.table(
            [_typed(rows[field.name], field.type) for field in self._schema], schema=self._schema
        )
        self._csv.write_table(without_formulas(table))
        self._parquet.write_table(table)
        self.rows += len(rows)


def _typed(values: pd.Series, kind: pa.DataType) -> pa.Array:
    if values.isna().all():
        return pa.nulls(len(values), kind)
    # Only a time may lose something: its fraction of a second.
    return pa.array(values, from_pandas=True).cast(kind, safe=not pa.types.is_temporal(kind))
