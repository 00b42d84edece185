"""Hiding what the allowed columns could still give away: true dates, exact ages and typed units."""

import hmac
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from engine.store.secret import create_secret, read_secret
from engine.study.access import Permission, needs
from engine.study.export.dictionary import Column
from engine.study.handle import Study

OLDEST_AGE_YEARS = 90
SHIFT_DAYS = range(31, 731)
_DATE_TYPES = ("date", "datetime")
# A lead's unit is text from its file's header, where anything can stand.
_AMPLITUDE_UNIT = r"(?i)[mµμun]?V|a\.?u\.?|adc|counts?|raw|"


@needs(Permission.EXPORT)
def date_shifts(study: Study, codes: Iterable[str]) -> dict[str, int]:
    """How many days earlier each person's dates are given. Without the study's secret they look random."""
    secret = read_secret(study.whole_database) or _first_secret(study)
    return {
        code: SHIFT_DAYS[int.from_bytes(hmac.digest(secret, code.encode(), "sha256")) % len(SHIFT_DAYS)]
        for code in codes
    }


def masked_columns(columns: Iterable[Column]) -> list[Column]:
    """Those that a de-identified export holds, with what ``masked_rows`` does to them added to their meaning."""
    return [
        replace(column, meaning=column.meaning + _caveat(column))
        for column in columns
        if not column.identifying
    ]


def masked_rows(
    table: str, rows: pd.DataFrame, columns: Iterable[Column], shifts_days: Mapping[str, int]
) -> pd.DataFrame:
    changed = {}
    for column in columns:
        values = rows[column.name]
        if column.type in _DATE_TYPES:
            days = rows["participant"].map(shifts_days).astype(float)
            changed[column.name] = pd.to_datetime(values) - pd.to_timedelta(days, unit="D")
        elif column.name == "age_years":
            changed[column.name] = (values.astype(float) // 1).clip(upper=OLDEST_AGE_YEARS)
        elif (table, column.name) == ("emg", "unit"):
            changed[column.name] = values.where(values.astype("str").str.fullmatch(_AMPLITUDE_UNIT), "other")
    return rows.assign(**changed)


def _caveat(column: Column) -> str:
    if column.type in _DATE_TYPES:
        return " Shifted by a secret number of days, the same for all of one person's dates."
    if column.name == "age_years":
        return f" In whole years; {OLDEST_AGE_YEARS} stands for {OLDEST_AGE_YEARS} and over."
    return ""


def _first_secret(study: Study) -> bytes:
    with study.change("create the secret for shifting dates", despite_lock=True) as change:
        # Another export may have made it while this one waited to write.
        if secret := read_secret(study.whole_database):
            return secret
        change.note(None, {})
        return create_secret(study.whole_database)
