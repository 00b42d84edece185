"""What a review rests on, as short fingerprints that are quick to make for a whole study.

Other sessions are not part of it: the cohort's band and earlier visits are context.
"""

import hashlib
from collections import defaultdict

import pandas as pd

from engine.physiology.hr_recovery import MEASURE_COLUMNS
from engine.store.queries import screening_overrides
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.settings import AnalysisSettings, load_settings

BEARING_SETTINGS = ("correction", "trust", "segments", "segment_dfa", "window", "fatigue", "recovery")
_NUMBERS = [*MEASURE_COLUMNS.values(), "alpha1_pre", "alpha1_last", "alpha1_cooldown"]
_NUMBERS += ["alpha1_recovery_0_3", "alpha1_recovery_3_6", "alpha1_recovery_6_9"]

# From the name of each part to its fingerprint.
Basis = dict[str, str]


@needs(Permission.READ_CODED)
def review_bases(study: Study, table: pd.DataFrame) -> dict[int, Basis]:
    """For each session in these rows of the recovery table."""
    settings = load_settings(study)
    shared = {
        f"Settings: {AnalysisSettings.model_fields[name].title}": settings.digest_of([name])
        for name in BEARING_SETTINGS
    }
    sessions = study.database.rows(
        "sessions", columns=["session_id", "revision"], session_id=table["session_id"].tolist()
    )
    revisions = {row["session_id"]: row["revision"] for row in sessions}
    runs = defaultdict(list)
    columns = ["participant", "visit", "run_id"]
    wanted = {"participant": table["participant"].tolist(), "void_reason": None}
    for run in study.database.rows("vigilance_runs", columns=columns, order_by=["run_id"], **wanted):
        runs[run["participant"], run["visit"]].append(run["run_id"])
    overrides = override_texts(study)
    rows = table[["session_id", "participant", "visit", "flags", "excluded", "exclusion_reason", *_NUMBERS]]
    return {
        row["session_id"]: {
            "The recording, its stages, ratings or beat edits": str(revisions[row["session_id"]]),
            "Exclusion": _fingerprint(row["exclusion_reason"] if row["excluded"] else None),
            "Vigilance task": _fingerprint(runs[row["participant"], row["visit"]]),
            "Screening overrides": _fingerprint(overrides.get(row["session_id"])),
            "Figures or flags": _fingerprint([row["flags"], *(f"{row[name]:.2f}" for name in _NUMBERS)]),
            **shared,
        }
        for row in rows.to_dict("records")
    }


@needs(Permission.READ_CODED)
def override_texts(study: Study) -> dict[int, list[str]]:
    """For the sessions that have any, read without scoring each screening form again."""
    texts: dict[int, list[str]] = {}
    for session_id, who, why in screening_overrides(study.database):
        texts.setdefault(session_id, []).append(f"{who}: {why}")
    for marker in study.database.rows("markers", order_by=["time_s", "note"], kind="override"):
        texts.setdefault(marker["session_id"], []).append(marker["note"])
    return texts


def _fingerprint(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]
