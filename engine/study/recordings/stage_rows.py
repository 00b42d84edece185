"""Stages as the rows that a user types on the page, and as a file for a spreadsheet."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from engine.errors import InputError
from engine.formats.cells import parse_duration_s
from engine.limits import LONGEST_RECORDING_DAYS, MAX_RECORDING_S, MAX_STAGES
from engine.spreadsheet import to_csv
from engine.timeline import Phase, RpeScale, Stage, clock_text

PHASES = {phase.label: phase for phase in Phase}
SCALES = {scale.label: scale for scale in RpeScale}
TEMPLATE = (
    Stage(phase=Phase.REST, start_s=0, end_s=180, power_w=0),
    Stage(phase=Phase.EXERCISE, start_s=180, end_s=360, power_w=90, rpe=3, rpe_scale=RpeScale.CR10),
    Stage(phase=Phase.EXERCISE, start_s=360, end_s=540, power_w=110, rpe=5, rpe_scale=RpeScale.CR10),
    Stage(phase=Phase.RECOVERY, start_s=540, end_s=720, power_w=0),
)
_NUMBERS = ("power_w", "speed_kmh", "rpe", "lactate_mmol_l")
_COLUMNS = ("phase", "start", "end", "power_w", "rpe", "rpe_scale", "lactate_mmol_l", "speed_kmh")


def stages_csv(stages: Sequence[Stage]) -> str:
    """Times are in seconds, since a spreadsheet takes 3:00 for three hours."""
    rows = [stage.model_dump(mode="json") for stage in stages]
    return to_csv(pd.DataFrame(rows, columns=list(Stage.model_fields)))


def rows_from_stages(stages: Sequence[Stage]) -> pd.DataFrame:
    """Numbered from 1, with times as m:ss."""
    rows = [
        stage.model_dump()
        | {
            "phase": stage.phase.label,
            "start": _exact_clock_text(stage.start_s),
            "end": _exact_clock_text(stage.end_s),
            "rpe_scale": stage.rpe_scale.label if stage.rpe_scale else None,
        }
        for stage in stages
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS, index=pd.RangeIndex(1, len(rows) + 1))
    return table.astype({name: float if name in _NUMBERS else "str" for name in _COLUMNS})


def stages_from_rows(table: pd.DataFrame, *, rpe_scale: RpeScale = RpeScale.CR10) -> tuple[Stage, ...]:
    """In order of time. An empty start follows the row above; an empty scale is the other rows'."""
    if len(table) > MAX_STAGES:
        raise InputError(f"The table has {len(table)} rows, and the most is {MAX_STAGES}.")
    rpe_scale = next((SCALES[label] for label in table["rpe_scale"] if label in SCALES), rpe_scale)
    numbered: list[tuple[int, Stage]] = []
    for number, row in table.iterrows():
        cells = {name: cell for name, cell in row.items() if pd.notna(cell) and str(cell).strip()}
        if not cells:
            continue
        try:
            numbered.append((number, _stage(cells, numbered[-1][1].end_s if numbered else 0, rpe_scale)))
        except InputError as error:
            raise InputError(f"Row {number}: {error}") from None
    numbered.sort(key=lambda pair: pair[1].start_s)
    for (earlier_number, earlier), (number, later) in pairwise(numbered):
        if later.start_s < earlier.end_s:
            raise InputError(
                f"Row {number} starts at {_exact_clock_text(later.start_s)}, "
                f"before row {earlier_number} ends at {_exact_clock_text(earlier.end_s)}."
            )
    return tuple(stage for _, stage in numbered)


def _stage(cells: Mapping[str, Any], previous_end_s: float, rpe_scale: RpeScale) -> Stage:
    if "end" not in cells:
        raise InputError("give the time at which it ends, such as 3:00.")
    start_s = round(parse_duration_s(cells["start"]), 3) if "start" in cells else previous_end_s
    end_s = round(parse_duration_s(cells["end"]), 3)
    if max(start_s, end_s) > MAX_RECORDING_S:
        raise InputError(f"this is past the limit of {LONGEST_RECORDING_DAYS} days.")
    if end_s <= start_s:
        raise InputError(
            f"it ends at {clock_text(end_s)}, which is not after its start at {clock_text(start_s)}."
        )
    return Stage.from_values(
        {
            "phase": PHASES.get(cells.get("phase", ""), cells.get("phase", Phase.EXERCISE)),
            "start_s": start_s,
            "end_s": end_s,
            "rpe_scale": SCALES.get(cells.get("rpe_scale", ""), rpe_scale) if "rpe" in cells else None,
            **{name: cells[name] for name in _NUMBERS if name in cells},
        }
    )


def _exact_clock_text(time_s: float) -> str:
    """With its milliseconds, so that editing one row does not move the others."""
    seconds, milliseconds = divmod(round(time_s * 1000), 1000)
    return clock_text(seconds) + f".{milliseconds:03}".rstrip("0").rstrip(".")
