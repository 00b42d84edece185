"""How long a recording spent at each intensity, in a form that any heart-rate zones can be laid over."""

import numpy as np
import pandas as pd

from engine.physiology.zones import NO_ZONE, ZoneSettings, zones_by_alpha1
from engine.signals.beats import Beats
from engine.signals.sliding_dfa import WindowSettings

TIME_COLUMNS: dict[str, type] = {"measure": str, "level": float, "duration_s": float}


def time_at_levels(
    beats: Beats, alpha1: pd.Series, window: WindowSettings, settings: ZoneSettings
) -> pd.DataFrame:
    """Seconds at each whole ``hr_bpm`` and in each ``alpha1_zone``. Level 0 is the time with no value.

    Each measure adds up to the recording's length. A window's α1 stands for one step around its centre.
    """
    beat_s = beats.rr_ms / 1000
    length_s = beats.end_s - beats.time_s[0] + beat_s[0] if len(beats) else 0.0
    levels_bpm, level = np.unique(np.round(60 / beat_s), return_inverse=True)
    zones = zones_by_alpha1(alpha1, settings)
    seen_zones, window_counts = np.unique(zones[zones != NO_ZONE], return_counts=True)
    parts = {
        "hr_bpm": (levels_bpm, np.bincount(level, beat_s)),
        "alpha1_zone": (seen_zones, window_counts * min(window.step_s, window.window_s)),
    }
    measures: list[str] = []
    levels: list[float] = []
    durations_s: list[float] = []
    for measure, (own_levels, own_s) in parts.items():
        measures += [measure] * (len(own_levels) + 1)
        levels += [float(NO_ZONE), *own_levels.tolist()]
        durations_s += [max(0.0, length_s - own_s.sum()), *own_s.tolist()]
    return pd.DataFrame({"measure": measures, "level": np.array(levels), "duration_s": np.array(durations_s)})
