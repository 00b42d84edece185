"""Checksums of a session's raw data."""

import hashlib

import numpy as np
import pandas as pd

from engine.store.database import Database

# For each raw table, the columns that are summed; the rows are taken in that order too.
RAW_COLUMNS = {
    "beats": ("beat_index", "time_s", "rr_ms", "after_gap"),
    "samples": ("channel", "time_s", "value"),
    "signal_chunks": ("signal_id", "start_s", "rate_hz", "samples"),
}
RAW_NAMES = {
    "beats": "beats",
    "samples": "power, gas or other samples",
    "signal_chunks": "ECG or EMG signals",
}
NO_ROWS_CHECKSUM = hashlib.sha256().hexdigest()


def raw_checksum(database: Database, table: str, session_id: int) -> str:
    columns = RAW_COLUMNS[table]
    return checksum_of(table, database.frame(table, columns=columns, order_by=columns, session_id=session_id))


def checksum_of(table: str, sorted_rows: pd.DataFrame) -> str:
    checksum = hashlib.sha256()
    for column in RAW_COLUMNS[table]:
        values = sorted_rows[column]
        if values.dtype.kind in "biuf":
            checksum.update(values.to_numpy(np.dtype("<f8")).tobytes())
        elif isinstance(values.dtype, pd.StringDtype):
            checksum.update("".join(values.tolist()).encode())
        else:
            for value in values.tolist():
                checksum.update(value.encode() if isinstance(value, str) else value)
    return checksum.hexdigest()
