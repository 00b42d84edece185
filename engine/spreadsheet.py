"""Writing tables that a spreadsheet will open."""

import re

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_FORMULA_START = r"^([\t\r]|\s*[=+\-@])"
_MONTH = (
    "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
)
_TAKEN_FOR_A_VALUE = re.compile(
    rf"0\d+|\d{{12,}}|\d+(\.\d*)?e-?\d+|\d+([-./:]\d+)+|{_MONTH}[-. ]?\d+|\d+[-. ]?{_MONTH}|true|false",
    re.IGNORECASE,
)


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(_as_text))
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def without_formulas(table: pa.Table) -> pa.Table:
    """The same marking as in ``to_csv``, for millions of rows."""
    columns = [
        pc.replace_substring_regex(column, _FORMULA_START, r"'\1") if column.type == pa.string() else column
        for column in table.columns
    ]
    return pa.table(columns, schema=table.schema)


def changed_by_spreadsheets(text: str) -> bool:
    """Such as 007, 1E5 or MAR-1. CSV has no way to protect them that leaves them whole for pandas and R."""
    return _TAKEN_FOR_A_VALUE.fullmatch(text) is not None


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and re.match(_FORMULA_START, value) else value
