"""A participant's own zones, and the time each session spent in them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from engine.physiology.zones import NO_ZONE, Edges, Zone, ZoneSettings, hr_zone_edges, zones_by_hr
from engine.printing import render_page
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.analysis.thresholds import thresholds_table
from engine.study.analysis.updating import step_results
from engine.study.handle import Study
from engine.study.settings import load_settings

_COLUMNS: dict[str, Any] = {
    "participant": "str",
    "session_id": int,
    "visit": int,
    "zone": int,
    "name": "str",
    **dict.fromkeys(("hr_from_bpm", "hr_below_bpm", "power_from_w", "power_below_w"), float),
    **dict.fromkeys(("time_by_hr_s", "time_by_alpha1_s", "session_no_hr_s", "session_no_alpha1_s"), float),
    "source": "str",
    "source_visit": "Int64",
    "reason": "str",
    "excluded": bool,
    "simulated": bool,
}
_NO_THRESHOLDS = "no included test of this participant gives threshold 1 below threshold 2"
_UNKNOWN = (math.nan,) * 4


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """What is unknown is NaN. Only an estimate has an interval."""

    hr_bpm: float
    power_w: float
    is_reference: bool
    hr_low_bpm: float = math.nan
    hr_high_bpm: float = math.nan

    @property
    def origin(self) -> str:
        if self.is_reference:
            return "measured reference"
        if math.isnan(self.hr_low_bpm):
            return "strap estimate, error unknown"
        return f"strap estimate, likely {self.hr_low_bpm:.0f} to {self.hr_high_bpm:.0f} bpm"


@dataclass(frozen=True, kw_only=True)
class PersonalZones:
    participant: str
    session_id: int
    visit: int
    simulated: bool
    thresholds: tuple[Threshold, Threshold]
    settings: ZoneSettings

    @property
    def hr_edges(self) -> Edges:
        """In whole beats, so that the card, the run page and the times agree."""
        first, second = self.thresholds
        a, b, c, d = map(round, hr_zone_edges(first.hr_bpm, second.hr_bpm, self.settings))
        return (a, b, c, d)

    @property
    def power_edges(self) -> Edges:
        """Zones 1 and 2 are not told apart: a share of heart rate is not that share of power."""
        first_w, second_w = (each.power_w for each in self.thresholds)
        if not first_w < second_w:
            return _UNKNOWN
        return (math.nan, round(first_w), round((first_w + second_w) / 2), round(second_w))

    @property
    def source(self) -> str:
        references = sum(each.is_reference for each in self.thresholds)
        return ("combined", "reference and combined", "reference")[references]

    @property
    def estimated(self) -> bool:
        return not all(each.is_reference for each in self.thresholds)

    @property
    def summary(self) -> str:
        first, second = (f"{each.hr_bpm:.0f} bpm ({each.origin})" for each in self.thresholds)
        return f"From visit {self.visit}: threshold 1 is at {first} and threshold 2 at {second}."


@needs(Permission.READ_CODED)
def personal_zones(study: Study, code: str) -> PersonalZones | None:
    """From the latest included session with both thresholds. A reference is preferred to an estimate."""
    found = _zones_by_session(_own_thresholds(study, code), load_settings(study).zones)
    return next(reversed(found.values()), None)


@needs(Permission.READ_CODED)
def threshold2_power_w(study: Study, code: str) -> float | None:
    """Chosen as for the zones, but a session needs no other threshold to give it."""
    rows = _own_thresholds(study, code)
    powers_w = [_threshold(row).power_w for row in rows if row["threshold"] == 2]
    return next((round(power_w) for power_w in reversed(powers_w) if power_w >= 1), None)


@needs(Permission.READ_CODED)
def session_zones(study: Study, code: str, session_id: int) -> PersonalZones | None:
    """The zones that ``zones_table`` uses for this session."""
    found = _zones_by_session(_own_thresholds(study, code), load_settings(study).zones)
    return found.get(session_id) or next(reversed(found.values()), None)


@needs(Permission.READ_CODED)
def zones_table(
    study: Study, *, session_id: int | None = None, references_of: Collection[int] | None = None
) -> pd.DataFrame:
    """One row for each session and zone: by the session's own thresholds, or else the participant's latest.

    ``references_of`` is as for ``thresholds_table``.
    """
    times = step_results(study, "zone_time", session_id=session_id)
    code = None if session_id is None else next(iter(times["participant"]), None)
    own = _zones_by_session(_usable(study, code, references_of), load_settings(study).zones)
    latest = {zones.participant: zones for zones in own.values()}
    levels, durations_s = times["level"].to_numpy(float), times["duration_s"].to_numpy(float)
    places = times.groupby(["session_id", "measure"]).indices
    sessions = sessions_table(study)[["participant", "session_id", "visit", "excluded", "simulated"]]
    rows = []
    for session in sessions[sessions["session_id"].isin(times["session_id"])].to_dict("records"):
        zones = own.get(session["session_id"]) or latest.get(session["participant"])
        hr, alpha1 = (places[session["session_id"], measure] for measure in ("hr_bpm", "alpha1_zone"))
        hr_zones = zones_by_hr(levels[hr], zones.hr_edges if zones else _UNKNOWN)
        by_hr_s = np.bincount(np.where(levels[hr] == NO_ZONE, NO_ZONE, hr_zones), durations_s[hr], 6)
        by_alpha1_s = np.bincount(levels[alpha1].astype(int), durations_s[alpha1], 6)
        rows += [session | _zone_row(zone, zones, by_hr_s, by_alpha1_s) for zone in Zone]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def zone_ranges(zones: PersonalZones | None, settings: ZoneSettings) -> pd.DataFrame:
    """Each zone's ranges in words, as the page and the card show them."""
    alpha1 = [f"{edge:.2f}" for edge in settings.alpha1_edges]
    between = [f"{upper} to {lower}" for upper, lower in pairwise(alpha1)]
    power = _range_texts(zones.power_edges if zones else _UNKNOWN)
    return pd.DataFrame(
        {
            "zone": [zone.value for zone in Zone],
            "name": [zone.label for zone in Zone],
            "hr_range": _range_texts(zones.hr_edges if zones else _UNKNOWN),
            "power_range": [power[1], *power[1:]],
            "alpha1_range": [f"over {alpha1[0]}", *between, f"{alpha1[-1]} or less"],
        }
    )


def zone_card(zones: PersonalZones) -> str:
    """One printable page of HTML. It carries the participant's code and no name."""
    rows = zone_ranges(zones, zones.settings).assign(colour=[zone.colour for zone in Zone])
    return render_page("zone_card.html", zones=zones, rows=rows.to_dict("records"))


def _range_texts(edges: Edges) -> list[str]:
    texts = []
    for start, below in zip((math.nan, *edges), (*edges, math.nan), strict=True):
        if math.isnan(start):
            texts.append("–" if math.isnan(below) else f"under {below:.0f}")
        elif math.isnan(below):
            texts.append(f"{start:.0f} or more")
        else:
            texts.append(f"{start:.0f} to {below - 1:.0f}" if start < below else "–")
    return texts


def _zone_row(
    zone: Zone, zones: PersonalZones | None, by_hr_s: np.ndarray, by_alpha1_s: np.ndarray
) -> dict[str, object]:
    row: dict[str, object] = {
        "zone": zone.value,
        "name": zone.label,
        "time_by_alpha1_s": by_alpha1_s[zone],
        "session_no_hr_s": by_hr_s[NO_ZONE],
        "session_no_alpha1_s": by_alpha1_s[NO_ZONE],
    }
    if zones is None:
        return row | {"reason": _NO_THRESHOLDS}
    hr_bpm, power_w = (math.nan, *zones.hr_edges, math.nan), (math.nan, *zones.power_edges, math.nan)
    return row | {
        "hr_from_bpm": hr_bpm[zone - 1],
        "hr_below_bpm": hr_bpm[zone],
        "power_from_w": power_w[zone - 1],
        "power_below_w": power_w[max(zone, Zone.LONG_ENDURANCE)],
        "time_by_hr_s": by_hr_s[zone],
        "source": zones.source,
        "source_visit": zones.visit,
    }


def _own_thresholds(study: Study, code: str) -> list[dict[Any, Any]]:
    # A first visit, the usual case before a test, need not wait for the study's analysis.
    if not study.database.count("sessions", participant=code):
        return []
    return _usable(study, code)


def _usable(
    study: Study, code: str | None, references_of: Collection[int] | None = None
) -> list[dict[Any, Any]]:
    """Oldest first. Every method's row carries the session's reference."""
    thresholds = thresholds_table(study, participant=code, references_of=references_of)
    kept = thresholds[(thresholds["method"] == "combined") & ~thresholds["excluded"].astype(bool)]
    return kept.sort_values(["visit", "session_id", "threshold"]).to_dict("records")


def _threshold(row: dict[Any, Any]) -> Threshold:
    if pd.notna(row["reference_hr_bpm"]) or pd.notna(row["reference_power_w"]):
        return Threshold(hr_bpm=row["reference_hr_bpm"], power_w=row["reference_power_w"], is_reference=True)
    return Threshold(
        is_reference=False, **{name: row[name] for name in ("hr_bpm", "power_w", "hr_low_bpm", "hr_high_bpm")}
    )


def _zones_by_session(rows: list[dict[Any, Any]], settings: ZoneSettings) -> dict[int, PersonalZones]:
    firsts = {row["session_id"]: _threshold(row) for row in rows if row["threshold"] == 1}
    found = {}
    for row in rows:
        first, second = firsts.get(row["session_id"]), _threshold(row)
        if row["threshold"] == 2 and first and 0 < first.hr_bpm < second.hr_bpm:
            whose = {name: row[name] for name in ("participant", "session_id", "visit", "simulated")}
            found[row["session_id"]] = PersonalZones(thresholds=(first, second), settings=settings, **whose)
    return found
