"""The field's terms in plain words, for help tips and table headings."""

from typing import Any

import pandas as pd
import streamlit as st

from engine.glossary import ALPHA1, ARTIFACT, EXCLUDED, GAP, RPE, RR, SEGMENT
from engine.signals.hrv import MEASURES

__all__ = ["ALPHA1", "ARTIFACT", "EXCLUDED", "GAP", "RPE", "RR", "SEGMENT", "column_config"]

# Column name: heading, number format, help tip.
_COLUMNS: dict[str, tuple[str, str | None, str | None]] = {
    "alpha1": ("α1", "%.2f", ALPHA1),
    "alpha1_note": ("About α1", None, None),
    "artifact_pct": ("Artifacts (%)", "%.2f", ARTIFACT),
    "artifacts": ("Artifacts", "%d", ARTIFACT),
    "excluded": ("Excluded", None, EXCLUDED),
    "gap_s": ("Gaps (s)", "%.0f", GAP),
    "label": ("Segment", None, SEGMENT),
    "rpe": ("RPE", "%g", RPE),
    "rpe_scale": ("RPE scale", None, RPE),
    "study_group": ("Group", None, None),
    "session_id": ("Session", "%d", None),
    **{
        name: (
            f"{measure.label} ({measure.unit})" if measure.unit else measure.label,
            "%.4g",
            measure.description,
        )
        for name, measure in MEASURES.items()
    },
    "rmssd_ms": ("RMSSD (ms)", "%.1f", MEASURES["rmssd_ms"].description),
    "mean_hr": ("Mean HR (bpm)", "%.0f", "Mean heart rate, in beats a minute."),
}
# Any other column's heading comes from its name, which ends in its unit.
_UNITS = {
    "_mmol_l": ("mmol/L", "%.1f"),
    "_ms": ("ms", "%.1f"),
    "_s": ("s", "%.0f"),
    "_w": ("W", "%.0f"),
    "_bpm": ("bpm", "%.0f"),
    "_pct": ("%", "%.1f"),
    "_kg": ("kg", "%.1f"),
    "_cm": ("cm", "%.0f"),
    "_kmh": ("km/h", "%.1f"),
    "_years": ("years", "%.0f"),
}
_SPELLINGS = {"hr": "HR", "rpe": "RPE", "rr": "RR", "sd": "SD", "cv": "CV", "alpha1": "α1", "rmssd": "RMSSD"}


def column_config(table: pd.DataFrame) -> dict[str, Any]:
    config = {}
    for name, dtype in table.dtypes.items():
        heading, number_format, tip = _COLUMNS.get(name) or _from_name(str(name))
        if dtype.kind in "iuf":
            number_format = number_format or ("%.3g" if dtype.kind == "f" else "%d")
            config[name] = st.column_config.NumberColumn(heading, format=number_format, help=tip)
        else:
            config[name] = st.column_config.Column(heading, help=tip)
    return config


def _from_name(name: str) -> tuple[str, str | None, None]:
    suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
    words = " ".join(_SPELLINGS.get(word, word) for word in name.removesuffix(suffix).split("_"))
    heading = words[:1].upper() + words[1:] if words[:1].isascii() else words
    if not suffix:
        return heading, None, None
    unit, number_format = _UNITS[suffix]
    return f"{heading} ({unit})", number_format, None
