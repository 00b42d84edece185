"""What a session says of the rider's capacity: thresholds, zones and VO2max."""

import pandas as pd

from engine.physiology.thresholds.methods import METHOD_LABELS, PREFERRED
from engine.reports.document import UNKNOWN, Block, Table, Text, cell, remarks, table_of
from engine.study.access import Permission, needs
from engine.study.analysis.fitness import answered, fitness_table
from engine.study.analysis.thresholds import thresholds_table
from engine.study.analysis.zones import session_zones, zone_ranges, zones_table
from engine.study.handle import Study
from engine.study.settings import load_settings
from engine.timeline import clock_text

_ZONE_COLUMNS = {
    "zone": ("Zone", ""),
    "hr_range": ("HR (bpm)", ""),
    "power_range": ("Power (W)", ""),
    "by_hr": ("Time by HR (min:s)", ""),
    "alpha1_range": ("α1 (indicative)", ""),
    "by_alpha1": ("Time by α1 (min:s)", ""),
}
_FITNESS_COLUMNS = {
    "method": ("Method", ""),
    "vo2max_ml_kg_min": ("VO2max (mL/kg/min)", ".1f"),
    "vo2max_l_min": ("VO2max (L/min)", ".2f"),
    "published_error": ("How far to trust it", ""),
}


def threshold_sentence(thresholds: pd.DataFrame) -> str:
    """``thresholds`` is one session's rows of ``thresholds_table``."""
    preferred = thresholds[thresholds["method"] == PREFERRED]
    known = preferred.dropna(subset="hr_bpm")
    if known.empty:
        return " ".join(["Cannot tell the thresholds.", *preferred["reason"].dropna().unique()])
    found = (
        f"threshold {row['threshold']} at {_with_interval(row['hr_bpm'], row['hr_low_bpm'], row['hr_high_bpm'])} bpm"
        for row in known.to_dict("records")
    )
    return f"The strap's estimate puts {' and '.join(found)}."


@needs(Permission.READ_CODED)
def threshold_blocks(study: Study, session_id: int) -> list[Block]:
    thresholds = thresholds_table(study, session_id=session_id)
    answer = Text(threshold_sentence(thresholds), "answer")
    references = thresholds.dropna(subset="reference_kind").drop_duplicates("threshold")
    if references.empty and thresholds["hr_bpm"].isna().all() and thresholds["reason"].nunique() <= 1:
        return [answer]
    measured = references.assign(
        label="Reference (" + references["reference_kind"] + ")",
        hr_bpm=references["reference_hr_bpm"],
        power_w=references["reference_power_w"],
    )
    labels = thresholds["method"].map(METHOD_LABELS)
    rows = pd.concat([measured[["label", "threshold", "hr_bpm", "power_w"]], thresholds.assign(label=labels)])
    meaning = (
        "Threshold 1 is where breathing first deepens; above threshold 2 an effort cannot be kept up for long. "
        "Brackets hold each method's interval. The baseline is a fixed share of peak heart rate, which any "
        "method must beat to be of use."
    )
    return [
        answer,
        _threshold_table(rows),
        Text(meaning, "small"),
        *remarks(labels + " (" + thresholds["threshold"].astype("str") + ")", thresholds["reason"]),
    ]


@needs(Permission.READ_CODED)
def zone_blocks(study: Study, code: str, session_id: int) -> list[Block]:
    times = zones_table(study, session_id=session_id).reset_index(drop=True)
    if times.empty:
        return [Text("Cannot tell the time in each zone: the recording has no usable beats.")]
    zones, first = session_zones(study, code, session_id), times.iloc[0]
    ranges = zone_ranges(zones, load_settings(study).zones)
    shown = ranges.mask(ranges == UNKNOWN).assign(
        zone=ranges["zone"].astype("str") + " " + ranges["name"],
        by_hr=times["time_by_hr_s"].map(clock_text, na_action="ignore"),
        by_alpha1=times["time_by_alpha1_s"].map(clock_text, na_action="ignore"),
    )
    untold = (
        f"Time in no zone (min:s): {clock_text(first['session_no_hr_s'])} with no heart rate, and "
        f"{clock_text(first['session_no_alpha1_s'])} with no α1."
    )
    return [
        Text(zones.summary if zones else f"Cannot tell the heart-rate zones: {first['reason']}.", "answer"),
        table_of(shown, _ZONE_COLUMNS),
        Text(untold, "small"),
    ]


@needs(Permission.READ_CODED)
def fitness_blocks(study: Study, session_id: int) -> list[Block]:
    fitness = fitness_table(study, session_id=session_id)
    known = answered(fitness)
    return [
        Text("Cannot tell VO2max from this session.") if known.empty else table_of(known, _FITNESS_COLUMNS),
        *remarks(fitness["method"], fitness["reason"]),
        *remarks(known["method"], known["note"]),
    ]


def _threshold_table(rows: pd.DataFrame) -> Table:
    treadmill = rows["speed_kmh"].notna().any()
    load = "speed (km/h)" if treadmill else "power (W)"
    cells = {label: [UNKNOWN] * 4 for label in rows["label"]}
    for row in rows.to_dict("records"):
        start = 2 * (row["threshold"] - 1)
        cells[row["label"]][start : start + 2] = (
            _with_interval(row["hr_bpm"], row["hr_low_bpm"], row["hr_high_bpm"]),
            cell(row["speed_kmh"], ".1f")
            if treadmill
            else _with_interval(row["power_w"], row["power_low_w"], row["power_high_w"]),
        )
    headings = [f"Threshold {number}, {measure}" for number in (1, 2) for measure in ("HR (bpm)", load)]
    return Table(["Method", *headings], [[label, *values] for label, values in cells.items()])


def _with_interval(value: float, low: float, high: float) -> str:
    if pd.isna(value) or (pd.isna(low) and pd.isna(high)):
        return cell(value, ".0f")
    if pd.isna(low) or pd.isna(high):
        return f"{value:.0f} " + (f"(up to {high:.0f})" if pd.isna(low) else f"(from {low:.0f})")
    return f"{value:.0f} ({low:.0f} to {high:.0f})"
