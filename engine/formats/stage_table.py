"""A test's stages as a coordinator types them in a spreadsheet: times, load, RPE and lactate."""

import math
import re
from statistics import median

from engine.errors import InputError
from engine.formats.cells import SECONDS_PER_UNIT, is_missing, is_number, quoted
from engine.formats.source import SourceFile
from engine.formats.table import Column, Table, read_table, simplified
from engine.limits import LONGEST_RECORDING_DAYS, MAX_RECORDING_S, MAX_STAGES
from engine.signals.beats import Floats
from engine.timeline import Phase, RpeScale, Stage, check_stage_order, clock_text

_PHASE_SPELLINGS = {
    Phase.SEATED: ("seated", "sitting", "seatedrest"),
    Phase.REST: ("rest", "resting", "baseline"),
    Phase.WARM_UP: ("warmup", "warmingup"),
    Phase.EXERCISE: ("exercise", "work", "load", "step", "stage", "effort", "ramp", "test", "interval"),
    Phase.PAUSE: ("pause", "break"),
    Phase.COOL_DOWN: ("cooldown", "coolingdown", "warmdown"),
    Phase.RECOVERY: ("recovery", "recover", "passiverecovery", "activerecovery"),
}
_PHASES = {spelling: phase for phase, spellings in _PHASE_SPELLINGS.items() for spelling in spellings}
_SCALES = {
    **dict.fromkeys(("cr10", "borgcr10", "010", "110"), RpeScale.CR10),
    **dict.fromkeys(("borg", "borg620", "620"), RpeScale.BORG),
}
_KMH_PER_UNIT = {"kmh": 1.0, "kph": 1.0, "mph": 1.609344, "ms": 3.6}
_TIME_UNITS = (*SECONDS_PER_UNIT, "mss", "mmss", "minsec", "hmmss", "hhmmss")
_COLUMNS = {
    "phase": Column(("phase", "type")),
    "stage": Column(("stage", "step", "name")),
    "start": Column(("start", "starttime", "from", "begin"), _TIME_UNITS),
    "end": Column(("end", "endtime", "to", "stop", "until"), _TIME_UNITS),
    "duration": Column(("duration", "length"), _TIME_UNITS),
    "power": Column(("power", "load", "workload", "watts", "watt", "w"), ("w", "watt", "watts")),
    "speed": Column(("speed",), _KMH_PER_UNIT),
    "rpe": Column(("rpe", "borg"), _SCALES),
    "rpe_scale": Column(("rpescale", "scale")),
    "lactate": Column(("lactate", "bloodlactate", "la", "bla"), ("mmol", "mmoll", "mm")),
}
_TIME_KEYS = ("start", "end", "duration")
_ROUNDING_S = 1.0


def read_stage_table(
    source: SourceFile, *, rpe_scale: RpeScale = RpeScale.CR10, start_s: float = 0
) -> tuple[Stage, ...]:
    """The table's time 0 is ``start_s`` on the session clock. A scale in the file beats ``rpe_scale``."""
    source.check_list_size()
    table = read_table(source, _COLUMNS)
    _check_shape(table)
    spans_s = _spans_s(table)
    power_w, speed, rpe, lactate = (table.numbers(key) for key in ("power", "speed", "rpe", "lactate"))
    speed_kmh = speed * _KMH_PER_UNIT.get(table.units.get("speed", ""), 1.0)
    heading_scale = _SCALES.get(table.units.get("rpe", ""), rpe_scale)
    stages: list[Stage] = []
    for index, (from_s, to_s) in enumerate(spans_s):
        noted = {"power_w": power_w, "speed_kmh": speed_kmh, "rpe": rpe, "lactate_mmol_l": lactate}
        values = {
            name: float(column[index]) for name, column in noted.items() if not math.isnan(column[index])
        }
        scale = _scale(table, index, heading_scale) if "rpe" in values else None
        phase = _phase(table, index, [power_w, speed_kmh])
        timing = {"start_s": start_s + from_s, "end_s": start_s + to_s}
        stages.append(
            Stage.from_values(
                {"phase": phase, "rpe_scale": scale, **timing, **values}, source=table.place(index)
            )
        )
        try:
            check_stage_order(stages)
        except InputError as error:
            raise InputError(f"{table.place(index)}: {error}") from None
    return tuple(stages)


def _check_shape(table: Table) -> None:
    for position, heading in enumerate(table.headings):
        first_word = re.split(r"[\W_]", heading.casefold())[0]
        is_unread = position not in table.positions.values() and first_word not in table
        if is_unread and first_word in _COLUMNS and (units := _COLUMNS[first_word].units):
            raise InputError(
                f"{table.name}: the heading {quoted(heading)} is not understood. "
                f"Write {first_word}, alone or with one of: {', '.join(units)}."
            )
    if "end" not in table and "duration" not in table:
        raise InputError(
            f"{table.name} does not say when each stage ends. Add a column named duration or end, "
            "with times such as 180 or 3:00."
        )
    if not 1 <= len(table) <= MAX_STAGES:
        raise InputError(f"{table.name} has {len(table)} stages, and needs from 1 to {MAX_STAGES}.")


def _spans_s(table: Table) -> list[tuple[float, float]]:
    starts_s, ends_s, durations_s = (
        table.durations_s(key, unit_s=SECONDS_PER_UNIT.get(table.units.get(key, ""), 1.0)).tolist()
        for key in _TIME_KEYS
    )
    spans_s: list[tuple[float, float]] = []
    rows = zip(starts_s, ends_s, durations_s, [*starts_s[1:], math.nan], strict=True)
    for index, (from_s, to_s, duration_s, next_start_s) in enumerate(rows):
        from_s = _first_known(from_s, to_s - duration_s, spans_s[-1][1] if spans_s else 0.0)
        to_s = _first_known(to_s, from_s + duration_s, next_start_s)
        if math.isnan(to_s):
            raise InputError(f"{table.place(index)}: this stage needs an end or a duration.")
        if to_s > MAX_RECORDING_S:
            raise InputError(
                f"{table.place(index)}: this is past the limit of {LONGEST_RECORDING_DAYS} days."
            )
        if abs(to_s - from_s - duration_s) > _ROUNDING_S:
            raise InputError(
                f"{table.place(index)}: from {clock_text(from_s)} to {clock_text(to_s)} is not the "
                f"duration given, {clock_text(duration_s)}."
            )
        spans_s.append((from_s, to_s))
    _check_time_unit(table, median(to_s - from_s for from_s, to_s in spans_s))
    return spans_s


def _first_known(*times_s: float) -> float:
    return next((time_s for time_s in times_s if not math.isnan(time_s)), math.nan)


def _check_time_unit(table: Table, typical_s: float) -> None:
    cells = [cell for key in _TIME_KEYS for cell in table.texts(key) if not is_missing(cell)]
    if typical_s >= 3600 and len(table) > 1 and all(re.fullmatch(r"\d+:\d\d:00", cell) for cell in cells):
        raise InputError(
            f"{table.name}: a typical stage lasts {clock_text(typical_s)}. A spreadsheet takes 3:00 for "
            "three hours: type 0:03:00, or give the times in seconds."
        )
    has_unit = any(table.units.get(key) for key in _TIME_KEYS)
    if 0 < typical_s <= 10 and not has_unit and all(map(is_number, cells)):
        raise InputError(
            f"{table.name}: a typical stage lasts {typical_s:g}, which could be minutes or seconds. "
            "Put the unit in the heading, as in “duration (min)”."
        )


def _scale(table: Table, index: int, default: RpeScale) -> RpeScale:
    text = table.texts("rpe_scale")[index]
    if is_missing(text):
        return default
    if simplified(text) not in _SCALES:
        raise InputError(f"{table.place(index)}: {quoted(text)} is not an RPE scale. Write CR10 or Borg.")
    return _SCALES[simplified(text)]


def _phase(table: Table, index: int, loads: list[Floats]) -> Phase:
    text = table.texts("phase")[index]
    # A column of stage names is free text, so it counts only where it names a phase.
    spelling = simplified(table.texts("stage")[index] if is_missing(text) else text).rstrip("0123456789")
    if spelling in _PHASES:
        return _PHASES[spelling]
    if {"total", "sum"} & set(map(simplified, table.rows[index].cells)):
        raise InputError(f"{table.place(index)}: this row is a total, not a stage. Remove it.")
    if not is_missing(text):
        valid = ", ".join(phase.label.lower() for phase in Phase)
        raise InputError(f"{table.place(index)}: {quoted(text)} is not a phase. Write one of: {valid}.")
    loaded = [row for row in range(len(table)) if any(load[row] > 0 for load in loads)]
    if index in loaded or not any(load[index] == 0 for load in loads):
        return Phase.EXERCISE
    if not loaded or index < loaded[0]:
        return Phase.REST
    return Phase.RECOVERY if index > loaded[-1] else Phase.PAUSE
