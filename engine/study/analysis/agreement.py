"""Every threshold method against the references, and against the baseline on the same tests."""

import math
from dataclasses import asdict, fields
from enum import StrEnum

import numpy as np
import pandas as pd

from engine.physiology.agreement import (
    Agreement,
    ErrorDifference,
    ZoneAgreement,
    agreement,
    error_difference,
    zone_agreement,
)
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.methods import BASELINE, METHOD_LABELS
from engine.physiology.zones import NO_ZONE, Edges, ZoneSettings, hr_zone_edges, zones_by_alpha1
from engine.store.exercise_windows import exercise_windows
from engine.study.access import Permission, needs
from engine.study.analysis.thresholds import thresholds_table
from engine.study.analysis.updating import analyse_stale
from engine.study.handle import Study
from engine.study.remembered import remembered
from engine.study.settings import load_settings

ALPHA1_ZONES = "alpha1-zones"
# A method that answers only for the easy tests is not the best one.
MIN_ANSWERED_SHARE = 0.75

_COLUMNS = {
    "participant": "str",
    "method": "str",
    "threshold": "int",
    "unit": "str",
    "answered": "int",
    "of": "int",
    "people": "int",
    **{field.name: "float" for field in fields(Agreement) if field.name != "n"},
    "compared": "Int64",
    **dict.fromkeys(("baseline_mae", "mae_difference", "mae_difference_low", "mae_difference_high"), "float"),
    "reason": "str",
}


class Quantity(StrEnum):
    HEART_RATE = "hr_bpm"
    POWER = "power_w"

    @property
    def label(self) -> str:
        return "Power" if self is Quantity.POWER else "Heart rate"

    @property
    def unit(self) -> str:
        return "W" if self is Quantity.POWER else "bpm"


@needs(Permission.READ_CODED)
@remembered
def agreement_table(study: Study, *, quantity: Quantity = Quantity.HEART_RATE) -> pd.DataFrame:
    """One row for each method and threshold."""
    return compare_methods(reference_pairs(thresholds_table(study), quantity), quantity)


def reference_pairs(thresholds: pd.DataFrame, quantity: Quantity) -> pd.DataFrame:
    """The included rows of ``thresholds_table`` that have a reference. An estimate may be missing."""
    pairs = thresholds.assign(
        estimate=thresholds[quantity.value], reference=thresholds[f"reference_{quantity}"]
    )
    kept = pairs[~pairs["excluded"].astype(bool) & pairs["reference"].notna()]
    return kept[["participant", "session_id", "method", "threshold", "estimate", "reference"]]


def compare_methods(pairs: pd.DataFrame, quantity: Quantity) -> pd.DataFrame:
    pairs = pairs.assign(error=pairs["estimate"] - pairs["reference"])
    keys = ["session_id", "threshold"]
    baseline = pairs.loc[pairs["method"] == BASELINE, [*keys, "error"]]
    pairs = pairs.merge(baseline, on=keys, how="left", suffixes=("", "_baseline"))
    rows = []
    for (method, threshold), own in pairs.groupby(["method", "threshold"], sort=False):
        row = {"participant": "all", "method": method, "threshold": threshold, "unit": quantity.unit}
        answered = own.dropna(subset="estimate")
        row |= {"answered": len(answered), "of": len(own), "people": answered["participant"].nunique()}
        row |= asdict(agreement(own["estimate"], own["reference"]))
        gap = error_difference(own["error"], own["error_baseline"], own["participant"])
        if isinstance(gap, ErrorDifference):
            row |= {"compared": gap.n, "baseline_mae": gap.baseline_mae, "mae_difference": gap.difference}
            row |= {"mae_difference_low": gap.low, "mae_difference_high": gap.high}
        rows.append(row)
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return table.sort_values("threshold", kind="stable", ignore_index=True)


def method_label(method: str) -> str:
    return "α1 of the moment" if method == ALPHA1_ZONES else METHOD_LABELS[method]


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """``compare_methods`` with each method's ``label``, and the smallest error of each threshold first."""
    return table.assign(label=table["method"].map(method_label)).sort_values(["threshold", "mae"])


def at_threshold(rows: pd.DataFrame, threshold: int, method: str | None = None) -> pd.DataFrame:
    """Of ``reference_pairs`` or ``compare_methods``."""
    own = rows[rows["threshold"] == threshold]
    return own if method is None else own[own["method"] == method]


def bias_in_words(row: pd.Series) -> str:
    unit = row["unit"]
    return (
        f"The bias is **{row['bias']:+z.1f} {unit}** (95 % interval {row['bias_low']:+z.1f} to "
        f"{row['bias_high']:+z.1f}). Most estimates lie **{row['limit_low']:+z.0f} to "
        f"{row['limit_high']:+z.0f} {unit}** from their reference."
    ).replace("-", "−")


def best_method(table: pd.DataFrame, threshold: int) -> pd.Series | None:
    """The row of ``compare_methods`` that gains most on the baseline, or loses least."""
    rivals = table[(table["threshold"] == threshold) & (table["method"] != BASELINE)]
    rivals = rivals[rivals["answered"] >= MIN_ANSWERED_SHARE * rivals["of"]].dropna(subset="mae_difference")
    return None if rivals.empty else rivals.loc[rivals["mae_difference"].idxmin()]


def verdict(row: pd.Series) -> str:
    """Whether this row of ``compare_methods`` beats the baseline."""
    gap, low, high = row["mae_difference"], row["mae_difference_low"], row["mae_difference_high"]
    size = f"{abs(gap):.1f} {row['unit']} {'smaller' if gap < 0 else 'larger'}"
    if math.isnan(low):
        return f"Its error is {size} than the baseline's, but in too few people to tell."
    # An end shown as 0.0 would seem to contradict a verdict that the interval leaves out zero.
    form = "+.2f" if 0 < min(abs(low), abs(high)) < 0.05 else "+z.1f"
    interval = f"95 % interval of the difference: {low:{form}} to {high:{form}}".replace("-", "−")
    if high < 0:
        return f"It beats the baseline: its error is {size} ({interval})."
    if low > 0:
        return f"The baseline is better: this method's error is {size} ({interval})."
    return f"It does not clearly beat the baseline: its error is {size}, which could be chance ({interval})."


@needs(Permission.READ_CODED)
@remembered
def zone_agreements(study: Study, pairs: pd.DataFrame) -> dict[str, ZoneAgreement | CannotTell]:
    """For each method of these heart-rate ``pairs``, and for ALPHA1_ZONES, over the windows of exercise."""
    settings = load_settings(study).zones
    analyse_stale(study)
    windows = exercise_windows(study.database)
    true_zones = _zones(
        windows, _edges(pairs.drop_duplicates(["session_id", "threshold"]), "reference", settings)
    )
    zones = {
        str(method): _zones(windows, _edges(own, "estimate", settings))
        for method, own in pairs.groupby("method", sort=False)
    }
    zones[ALPHA1_ZONES] = zones_by_alpha1(windows["alpha1"], settings)
    return {method: zone_agreement(own, true_zones) for method, own in zones.items()}


def zone_agreement_table(agreements: dict[str, ZoneAgreement | CannotTell]) -> pd.DataFrame:
    rows = [
        (method, 100 * found.accuracy, found.kappa, found.n)
        if isinstance(found, ZoneAgreement)
        else (method, math.nan, math.nan, 0)
        for method, found in agreements.items()
    ]
    table = pd.DataFrame(rows, columns=["method", "accuracy_pct", "kappa", "windows"])
    table["label"] = table["method"].map(method_label)
    return table.sort_values("kappa", ascending=False, ignore_index=True)


def _edges(pairs: pd.DataFrame, column: str, settings: ZoneSettings) -> dict[int, Edges]:
    """For each session whose two thresholds are known and in order."""
    both = pairs.pivot(index="session_id", columns="threshold", values=column).reindex(columns=[1, 2])
    return {
        session_id: hr_zone_edges(first_bpm, second_bpm, settings)
        for session_id, first_bpm, second_bpm in both.itertuples()
        if 0 < first_bpm < second_bpm
    }


def _zones(windows: pd.DataFrame, edges: dict[int, Edges]) -> np.ndarray:
    """As ``zones_by_hr``, with each window's own session's edges."""
    hr_bpm, rows = (
        windows["hr_bpm"].to_numpy(float),
        pd.Index(list(edges)).get_indexer(pd.Index(windows["session_id"])),
    )
    # The spare last row is for the sessions that have no edges.
    starts_bpm = np.array([*edges.values(), (math.nan,) * 4])
    zones = 1 + sum(hr_bpm >= start_bpm[rows] for start_bpm in starts_bpm.T)
    return np.where((rows < 0) | np.isnan(hr_bpm), NO_ZONE, zones)
