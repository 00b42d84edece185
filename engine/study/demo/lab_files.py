"""The files that a gas analyser and an EMG amplifier would write, read and attached as a user's are."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from engine.devices import rider_emg
from engine.devices.rider_gas import breathe
from engine.devices.rider_traits import RiderTraits
from engine.formats.detect import read_recording
from engine.formats.source import SourceFile
from engine.signals.beats import Floats
from engine.study.access import Permission, needs
from engine.study.demo.guard import require_demo
from engine.study.demo.simulated_ride import CADENCE_RPM, power_each_second
from engine.study.handle import Study
from engine.study.importing.alignment import files_table
from engine.study.importing.attachments import attach_file, shift_file
from engine.study.recordings import gas
from engine.study.recordings.session_data import load_session
from engine.timeline import Phase, Stage

_ROW_EVERY_S = 5
_CART_STARTS_AT_S = 90
_CART_CLOCK_ERROR_S = 20
_EMG_MARGIN_S = 10
# How far each muscle tires. Ramos (2020) set the second against the first as a control.
_MUSCLES = {"EMG rectus fem.": 1.0, "EMG vastus med.": 0.0}


@needs(Permission.CURATE)
def add_gas(study: Study, session_id: int, traits: RiderTraits) -> None:
    """The analyser's clock is wrong, so its file is shifted before the thresholds are marked on it."""
    require_demo(study)
    [row] = study.database.rows("sessions", session_id=session_id)
    session = load_session(study, session_id)
    breathing = breathe(traits, power_each_second(session.stages), np.random.default_rng(session_id))
    time_s = np.arange(_CART_STARTS_AT_S + _ROW_EVERY_S, len(breathing.vo2_ml_min), _ROW_EVERY_S)
    beats = session.correction.beats
    columns: dict[str, Floats] = {
        "t (s)": (time_s - _CART_STARTS_AT_S).astype(float),
        "VO2 (mL/min)": breathing.vo2_ml_min[time_s],
        "VCO2 (mL/min)": breathing.vco2_ml_min[time_s],
        "VE (L/min)": breathing.ve_l_min[time_s],
        "HR (bpm)": 60_000 / np.interp(time_s, beats.time_s, beats.rr_ms),
    }
    offset_s = _CART_STARTS_AT_S + _CART_CLOCK_ERROR_S
    _attach(
        study, session_id, "simulated-gas.csv", _csv(columns, row["started_at"] + timedelta(seconds=offset_s))
    )
    shift_file(study, int(files_table(study, session_id).index[-1]), _CART_STARTS_AT_S, expected=offset_s)
    test = gas.load_gas_test(study, session_id)
    gas.save_thresholds(study, test, {n: test.nearest_s(at_s) for n, at_s in breathing.thresholds_s.items()})
    gas.note_exhaustion(study, test, exhausted=True)


@needs(Permission.CURATE)
def add_emg(study: Study, session_id: int, stages: Sequence[Stage]) -> None:
    """Of the session's one exercise stage, which lies between two rests."""
    require_demo(study)
    [row] = study.database.rows("sessions", session_id=session_id)
    [exercise] = (stage for stage in stages if stage.phase is Phase.EXERCISE)
    started_at = row["started_at"] + timedelta(seconds=exercise.start_s - _EMG_MARGIN_S)
    content = _emg_edf(round(exercise.duration_s), started_at, np.random.default_rng(session_id))
    _attach(study, session_id, "simulated-emg.edf", content)


def _attach(study: Study, session_id: int, name: str, content: bytes) -> None:
    source = SourceFile(name, content)
    attach_file(study, session_id, read_recording(source), source)


def _csv(columns: dict[str, Floats], started_at: datetime) -> bytes:
    rows = (
        ",".join(f"{value:.1f}" for value in row) for row in np.column_stack([*columns.values()]).tolist()
    )
    return "\n".join([f"Start time,{started_at:%Y-%m-%d %H:%M:%S}", ",".join(columns), *rows, ""]).encode()


def _emg_edf(pedalling_s: int, started_at: datetime, random: np.random.Generator) -> bytes:
    import edfio

    strokes_s = np.arange(0, pedalling_s, 60 / CADENCE_RPM)
    signals = [
        edfio.EdfSignal(
            rider_emg.emg_mv(
                _EMG_MARGIN_S + strokes_s,
                tiring * strokes_s / pedalling_s,
                duration_s=pedalling_s + 2 * _EMG_MARGIN_S,
                random=random,
            ),
            rider_emg.RATE_HZ,
            label=label,
            physical_dimension="mV",
            physical_range=(-5, 5),
        )
        for label, tiring in _MUSCLES.items()
    ]
    day = edfio.Recording(startdate=started_at.date())
    return edfio.Edf(signals, recording=day, starttime=started_at.time()).to_bytes()
