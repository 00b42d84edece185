"""The ACTES graded bike tests (Chabert et al. 2022, doi:10.13026/2qs3-kh43): subjects and measures."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.formats.cells import is_missing
from engine.formats.interval_column import SHORTEST_INTERVAL_MS
from engine.formats.power_stages import stages_from_power
from engine.formats.recording import Channel, Kind, Recording
from engine.formats.source import SourceFile
from engine.formats.table import Column, Table, has_columns, read_table
from engine.limits import LONGEST_RECORDING_DAYS, MAX_RECORDING_S
from engine.signals.beats import Beats, Floats, Indices
from engine.timeline import HIGHEST_POWER_W, clock_text

_SUBJECT_COLUMNS = {
    "ID": Column(("id",)),
    "age": Column(("age",), ("y", "years")),
    "Weight": Column(("weight",), ("kg",)),
    "Height": Column(("height",), ("cm",)),
    "P_vt1": Column(("pvt1",), ("w",)),
    "P_vt2": Column(("pvt2",), ("w",)),
    "sport": Column(("sport",)),
}
_SUBJECT_MARKS = ("ID", "P_vt1", "P_vt2")
_MEASURE_COLUMNS = {
    "ID": Column(("id",)),
    "time": Column(("time",), ("s",)),
    "RR": Column(("rr",), ("ms",)),
    "VO2": Column(("vo2",), ("lmin",)),
    "power": Column(("power",), ("w",)),
}
# Times in this data set are sums of its intervals, so any real excess is a lost beat.
_MIN_GAP_S = 0.1
_MAX_SHARE_OUT_OF_ORDER = 0.2
_BOTH_FILES = "subject-info.csv and test_measure.csv"


@dataclass(frozen=True, eq=False, kw_only=True)
class ActesRider:
    """``source`` holds this rider's rows alone, so that erasing one person leaves the others whole."""

    code: str
    age_years: float | None
    weight_kg: float | None
    height_cm: float | None
    sport: str | None
    vt1_power_w: float | None
    vt2_power_w: float | None
    recording: Recording
    source: SourceFile


def read_actes_folder(folder: Path) -> list[ActesRider]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds {_BOTH_FILES}.")
    paths = sorted(folder.glob("[!.~]*.*"))
    tables = [path for path in paths if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")]
    files = find_actes_files([SourceFile.from_path(path) for path in tables if path.is_file()])
    if files is None:
        raise InputError(
            f"{folder} does not hold both ACTES files, {_BOTH_FILES}. The first needs the columns "
            f"{', '.join(_SUBJECT_MARKS)}, and the second {', '.join(_MEASURE_COLUMNS)}."
        )
    return read_actes(*files)


def find_actes_files(sources: Sequence[SourceFile]) -> tuple[SourceFile, SourceFile] | None:
    """The file of subjects and the file of measures, known by their columns; None unless both are there."""
    readable = [source for source in sources if _is_readable(source)]
    subjects = [source for source in readable if _holds_subjects(source)]
    measures = [source for source in readable if _holds_measures(source)]
    if not subjects or not measures:
        return None
    for found in (subjects, measures):
        if len({source.sha256 for source in found}) > 1:
            names = " and ".join(source.name for source in found)
            raise InputError(f"{names} are the same kind of ACTES file. Import one pair at a time.")
    return subjects[0], measures[0]


def refuse_lone_actes_file(source: SourceFile) -> None:
    if _holds_subjects(source) or _holds_measures(source):
        raise InputError(
            f"{source.name} is one half of the ACTES data set. Import its two files together: {_BOTH_FILES}."
        )


def read_actes(subjects: SourceFile, measures: SourceFile) -> list[ActesRider]:
    """Every rider who has measures, in order of ID."""
    people = read_table(subjects, _SUBJECT_COLUMNS, required=_SUBJECT_MARKS)
    beats = read_table(measures, _MEASURE_COLUMNS, required=_MEASURE_COLUMNS)
    if not len(beats):
        raise InputError(f"{measures.name} has a header but no measures.")
    person_rows: dict[int, int] = {}
    for index, number in enumerate(_ids(people).tolist()):
        if person_rows.setdefault(number, index) != index:
            raise InputError(f"{people.place(index)}: ID {number} is listed twice.")
    details = {key: people.numbers(key) for key in ("age", "Weight", "Height", "P_vt1", "P_vt2")}
    series = {key: beats.numbers(key, expect_decimals=key != "RR") for key in ("time", "RR", "VO2", "power")}
    ids = _ids(beats)
    riders = []
    for number in np.unique(ids).tolist():
        rows = np.flatnonzero(ids == number)
        if number not in person_rows:
            raise InputError(f"{beats.place(rows[0])}: ID {number} is not listed in {subjects.name}.")
        person = person_rows[number]
        known = {key: float(values[person]) for key, values in details.items() if values[person] > 0}
        sport = people.texts("sport")[person]
        code = f"ACTES-{number:02}"
        riders.append(
            ActesRider(
                code=code,
                age_years=known.get("age"),
                weight_kg=known.get("Weight"),
                height_cm=known.get("Height"),
                sport=None if is_missing(sport) else sport,
                vt1_power_w=known.get("P_vt1"),
                vt2_power_w=known.get("P_vt2"),
                recording=_recording(
                    {key: values[rows] for key, values in series.items()}, beats.place(rows[0])
                ),
                source=SourceFile(f"{code}.csv", _own_rows(people, person, beats, rows)),
            )
        )
    return riders


def _is_readable(source: SourceFile) -> bool:
    try:
        _holds_subjects(source)
    except InputError:
        return False
    return True


def _holds_subjects(source: SourceFile) -> bool:
    return has_columns(source, _SUBJECT_COLUMNS, required=_SUBJECT_MARKS)


def _holds_measures(source: SourceFile) -> bool:
    return has_columns(source, _MEASURE_COLUMNS, required=_MEASURE_COLUMNS)


def _ids(table: Table) -> Indices:
    ids = table.numbers("ID", required=True)
    is_bad = (ids != np.floor(ids)) | (ids < 0) | (ids > 999_999)
    if is_bad.any():
        index = int(np.argmax(is_bad))
        raise InputError(f"{table.place(index)}: ID {ids[index]:g} is not a whole number from 0 to 999999.")
    return ids.astype(np.intp)


def _own_rows(people: Table, person: int, beats: Table, rows: Indices) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([people.headings, people.rows[person].cells, [], beats.headings])
    writer.writerows(beats.rows[index].cells for index in rows)
    return text.getvalue().encode()


def _recording(series: dict[str, Floats], place: str) -> Recording:
    latest_s = np.fmax.accumulate(np.concatenate([[-np.inf], series["time"]]))[:-1]
    in_order = series["time"] > latest_s + SHORTEST_INTERVAL_MS / 1000
    if (~in_order).mean() > _MAX_SHARE_OUT_OF_ORDER:
        raise InputError(f"{place}: the times of the rider who starts here are missing or out of order.")
    test_time_s, rr_ms, vo2_l_min, power_w = (series[key][in_order] for key in ("time", "RR", "VO2", "power"))
    has_rr = rr_ms >= SHORTEST_INTERVAL_MS
    time_s = np.round(test_time_s - test_time_s[0] + (rr_ms[0] / 1000 if has_rr[0] else 0), 6)
    if time_s[-1] > MAX_RECORDING_S:
        raise InputError(f"{place}: this test lasts longer than the limit of {LONGEST_RECORDING_DAYS} days.")
    beats = _beats(time_s, rr_ms)
    power_w = np.where(test_time_s < 0, 0, power_w)
    has_power = (power_w >= 0) & (power_w <= HIGHEST_POWER_W)
    has_vo2 = vo2_l_min > 0
    channels = {
        "power_w": _change_points(time_s[has_power], power_w[has_power]),
        "vo2_ml_min": Channel(time_s[has_vo2], vo2_l_min[has_vo2] * 1000),
    }
    missing_s = time_s[-1] - beats.covered_s
    warnings = (
        (missing_s >= _MIN_GAP_S, f"RR intervals are missing for {clock_text(missing_s)} of the test."),
        (not in_order.all(), f"Rows left out for a missing or repeated time: {(~in_order).sum()}."),
        (not has_power.all(), f"Rows with a missing or impossible power: {(~has_power).sum()}."),
    )
    return Recording(
        format="actes",
        kind=Kind.RR,
        beats=beats,
        stages=stages_from_power(time_s[has_power], power_w[has_power], end_s=float(time_s[-1])),
        channels={name: channel for name, channel in channels.items() if len(channel.time_s)},
        warnings=tuple(text for applies, text in warnings if applies),
    )


def _beats(time_s: Floats, rr_ms: Floats) -> Beats:
    rows = np.flatnonzero(rr_ms >= SHORTEST_INTERVAL_MS)
    skips_row = np.diff(rows, prepend=-1) > 1
    skips_time = np.diff(time_s[rows], prepend=0) - rr_ms[rows] / 1000 >= _MIN_GAP_S
    return Beats(time_s[rows], rr_ms[rows], skips_row | skips_time)


def _change_points(time_s: Floats, values: Floats) -> Channel:
    """Each change, and the last row so that the series runs to the end."""
    keep = np.diff(values, prepend=np.nan) != 0
    keep[-1:] = True
    return Channel(time_s[keep], values[keep])
