"""The muscle activations of a study's EMG.

They are kept in memory and not as a stored step, since a step sees a session's beats and not its signals.
"""

import math
from weakref import WeakKeyDictionary

import pandas as pd

from engine.progress import Progress
from engine.signals.emg.activations import LOWEST_RATE_HZ, band_pass, find_activations
from engine.signals.emg.measures import measure_activations
from engine.signals.emg.trend import FEWEST_ACTIVATIONS, Trend
from engine.signals.waveform import Stretch
from engine.store.database import Database
from engine.store.queries import session_list
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.recordings.leads import load_leads, sessions_with_signal
from engine.study.recordings.session_data import require_session
from engine.study.remembered import remembered
from engine.study.settings import load_settings

NO_ACTIVATIONS = (
    "No burst stands out from rest in this lead. Check the electrodes, that the recording includes some rest, "
    f"and that it was sampled at {LOWEST_RATE_HZ} Hz or more. The levels can be changed under Settings."
)
# The filter settles well within this.
_MARGIN_S = 2
# For each session: the revision and settings hash, and the activations that they gave.
_measured: WeakKeyDictionary[Database, dict[int, tuple[tuple[int, str], pd.DataFrame]]] = WeakKeyDictionary()


@needs(Permission.READ_CODED)
def emg_table(study: Study) -> pd.DataFrame:
    """One row for each activation of each lead. Amplitudes are in the lead's ``unit``."""
    sessions = session_list(study.database)[["participant", "visit", "session_id", "simulated"]]
    with_emg = sessions[sessions["session_id"].isin(sessions_with_signal(study, "emg"))]
    tables = [session_activations(study, session_id) for session_id in with_emg["session_id"].tolist()]
    return with_emg.merge(pd.concat(tables) if tables else _no_activations(), on="session_id")


@needs(Permission.READ_CODED)
def emg_sessions(study: Study) -> pd.DataFrame:
    """The rows of ``sessions_table`` that have EMG."""
    sessions = sessions_table(study)
    return sessions[sessions["session_id"].isin(sessions_with_signal(study, "emg"))]


@needs(Permission.READ_CODED)
def emg_leads(study: Study, session_id: int) -> pd.DataFrame:
    """``label`` and ``unit``, by signal id."""
    leads = study.database.frame("signals", order_by=["signal_id"], session_id=session_id, kind="emg")
    return leads.set_index("signal_id")[["label", "unit"]]


@needs(Permission.READ_CODED)
def session_activations(study: Study, session_id: int, *, progress: Progress | None = None) -> pd.DataFrame:
    session = require_session(study, session_id)
    settings = load_settings(study).emg
    known, version = _measured.setdefault(study.whole_database, {}), (session["revision"], settings.digest)
    if session_id not in known or known[session_id][0] != version:
        tables = [_no_activations()]
        for signal_id, lead in load_leads(study, session_id, "emg").items():
            table = measure_activations(
                find_activations(band_pass(lead, settings), settings), progress=progress
            )
            tables.append(
                table.assign(session_id=session_id, signal_id=signal_id, lead=lead.label, unit=lead.unit)
            )
        known[session_id] = version, pd.concat(tables, ignore_index=True)
    return known[session_id][1].copy()


@needs(Permission.READ_CODED)
def lead_activations(
    study: Study, session_id: int, signal_id: int, *, quick: bool = False, progress: Progress | None = None
) -> pd.DataFrame:
    """One lead's rows, by their number. ``quick`` is as for ``measure_activations``."""
    if quick:
        table = _quick_activations(study, session_id, signal_id)
    else:
        table = session_activations(study, session_id, progress=progress)
        table = table[table["signal_id"] == signal_id]
    return table.set_index("activation", drop=False).rename_axis(None)


@needs(Permission.READ_CODED)
def forget_activations(study: Study) -> None:
    _measured.pop(study.whole_database, None)


@needs(Permission.READ_CODED)
def filtered_signal(
    study: Study, session_id: int, signal_id: int, *, start_s: float = -math.inf, end_s: float = math.inf
) -> list[Stretch]:
    """The band-passed samples between two session times."""
    leads = load_leads(study, session_id, "emg", start_s=start_s - _MARGIN_S, end_s=end_s + _MARGIN_S)
    parts = []
    for whole in band_pass(leads[signal_id], load_settings(study).emg):
        first, stop = (
            round((min(max(time_s, whole.start_s), whole.end_s) - whole.start_s) * whole.rate_hz)
            for time_s in (start_s, end_s)
        )
        if stop > first:
            parts.append(
                Stretch(whole.start_s + first / whole.rate_hz, whole.rate_hz, whole.samples[first:stop])
            )
    return parts


def emg_headline(trend: Trend | None, count: int) -> str:
    """``trend`` is that of the median frequency, over ``count`` activations."""
    if trend is None:
        return f"Cannot tell whether the muscle tired: a trend needs {FEWEST_ACTIVATIONS} activations, not {count}."
    if not trend.is_clear:
        return f"Median frequency shows no clear trend over {count} activations."
    change = f"from {trend.first:.0f} to {trend.last:.0f} Hz over {count} activations"
    if trend.slope_per_min < 0:
        return f"Median frequency fell {change}, as it does when a muscle tires."
    return f"Median frequency rose {change}. In a tiring muscle it usually falls."


@remembered
def _quick_activations(study: Study, session_id: int, signal_id: int) -> pd.DataFrame:
    found = find_activations(filtered_signal(study, session_id, signal_id), load_settings(study).emg)
    return measure_activations(found, quick=True)


def whole_seconds(filtered: list[Stretch]) -> tuple[int, int]:
    return math.floor(filtered[0].start_s), math.ceil(filtered[-1].end_s)


def _no_activations() -> pd.DataFrame:
    keys = {"session_id": "int64", "signal_id": "int64", "lead": "str", "unit": "str"}
    return pd.concat([pd.DataFrame(columns=list(keys)).astype(keys), measure_activations([])], axis=1)
