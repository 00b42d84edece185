"""The tables that scripts can ask for by name."""

from pkgutil import resolve_name

import pandas as pd

from engine.errors import InputError
from engine.study.access import Permission, needs
from engine.study.handle import Study

# Named and not imported, so that asking for one table loads only what it needs.
TABLES = {
    "participants": "participants:participants_table",
    "sessions": "results:sessions_table",
    "segments": "results:segments_table",
    "alpha1": "results:alpha1_table",
    "scores": "questionnaires:scores_table",
    "vigilance": "vigilance:vigilance_table",
    "vigilance_trials": "vigilance:trials_table",
    "recovery": "recovery:recovery_table",
    "thresholds": "thresholds:thresholds_table",
    "agreement": "agreement:agreement_table",
    "zones": "zones:zones_table",
    "fitness": "fitness:fitness_table",
    "gas": "gas:gas_table",
    "emg": "emg:emg_table",
}


@needs(Permission.READ_CODED)
def named_table(study: Study, name: str) -> pd.DataFrame:
    if name not in TABLES:
        raise InputError(f"There is no table {name!r}. The tables are: {', '.join(TABLES)}.")
    return resolve_name(f"engine.study.{TABLES[name]}")(study)
