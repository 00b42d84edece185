"""Heart rate and α1 on one grid of times from the end of exercise, so that sessions can be laid together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.physiology.hr_recovery import hr_curve_bpm
from engine.signals.beats import Floats
from engine.study.recordings.session_data import SessionData
from engine.timeline import exercise_end_s

TIMES_S = np.arange(-60.0, 721.0, 10.0)
FEWEST_IN_BAND = 5
CURVE_COLUMNS: dict[str, type] = {"hr_bpm": bytes, "alpha1": bytes}
_DECIMALS = {"hr_bpm": 1, "alpha1": 2}

Values = tuple[float | None, ...]


@dataclass(frozen=True)
class Curves:
    """One quantity. The band is the cohort's quartiles; None is a time with no value."""

    own: Values
    low: Values
    median: Values
    high: Values
    earlier: dict[int, Values]


def pack_curves(session: SessionData) -> pd.DataFrame:
    """One row of float32 arrays, or none if the end of exercise is not known."""
    end_s = exercise_end_s(session.stages)
    if end_s is None:
        return pd.DataFrame(columns=list(CURVE_COLUMNS))
    track, times_s = session.alpha1_track, end_s + TIMES_S
    alpha1 = np.full(len(times_s), np.nan)
    if len(track):
        centres_s = track["time_s"].to_numpy(float)
        nearest = np.abs(centres_s - times_s[:, None]).argmin(axis=1)
        near = np.abs(centres_s[nearest] - times_s) <= session.settings.window.step_s
        alpha1[near] = track["alpha1"].to_numpy(float)[nearest[near]]
    curves = {"hr_bpm": hr_curve_bpm(session.correction.beats, times_s), "alpha1": alpha1}
    return pd.DataFrame([{name: values.astype("<f4").tobytes() for name, values in curves.items()}])


def unpack_curves(
    stored: pd.DataFrame, name: str, *, session_id: int, others: pd.Series, earlier: pd.DataFrame
) -> Curves:
    """``others`` are the session ids of the band, and ``earlier`` has ``session_id`` and ``visit``."""
    flat = np.frombuffer(b"".join(stored[name]), "<f4").astype(float)
    curves = pd.DataFrame(flat.reshape(-1, len(TIMES_S)), index=stored["session_id"])
    cohort = curves.reindex(others)
    low, median, high = (
        cohort.quantile([0.25, 0.5, 0.75])
        .mul(np.where(cohort.count() >= FEWEST_IN_BAND, 1, np.nan))
        .to_numpy(float)
    )

    def plain(values: Floats) -> Values:
        return tuple(None if np.isnan(value) else round(float(value), _DECIMALS[name]) for value in values)

    own, *before = curves.reindex([session_id, *earlier["session_id"]]).to_numpy(float)
    visits = {int(visit): plain(values) for visit, values in zip(earlier["visit"], before, strict=True)}
    return Curves(plain(own), plain(low), plain(median), plain(high), visits)
