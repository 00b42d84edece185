"""The tables that scripts can ask for by name."""

from pkgutil import resolve_name

import pandas as pd

from engine.errors import InputError
from engine.study.access import Permission, needs
from engine.study.handle import Study

# Named and not imported, so that asking for one table loads only what it needs.
TABLES = {
    "participants": "enrolment.participants:participants_table",
    "sessions": "analysis.results:sessions_table",
    "segments": "analysis.results:segments_table",
    "alpha1": "analysis.results:alpha1_table",
    "scores": "enrolment.questionnaires:scores_table",
    "vigilance": "enrolment.vigilance:vigilance_table",
    "vigilance_trials": "enrolment.vigilance:trials_table",
    "recovery": "review.recovery:recovery_table",
    "thresholds": "analysis.thresholds:thresholds_table",
    "agreement": "analysis.agreement:agreement_table",
    "zones": "analysis.zones:zones_table",
    "fitness": "analysis.fitness:fitness_table",
    "gas": "recordings.gas:gas_table",
    "emg": "recordings.emg:emg_table",
}


@needs(Permission.READ_CODED)
def named_table(study: Study, name: str) -> pd.DataFrame:
    if name not in TABLES:
        raise InputError(f"There is no table {name!r}. The tables are: {', '.join(TABLES)}.")
    return resolve_name(f"engine.study.{TABLES[name]}")(study)
