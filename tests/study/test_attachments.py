from dataclasses import replace
from datetime import datetime, timedelta
from itertools import combinations, count

import numpy as np
import pandas as pd
import pytest

from engine.errors import ConflictError, InputError
from engine.formats.recording import Channel, Kind, Recording
from engine.formats.source import SourceFile
from engine.signals.alignment import best_match
from engine.signals.beats import Beats
from engine.signals.emg.settings import EmgSettings
from engine.signals.waveform import Lead, Stretch
from engine.store.change import Change
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.handle import Study
from engine.study.importing import attachments
from engine.study.importing.alignment import files_table, load_traces, suggest_shift
from engine.study.importing.attachments import attach_file, shift_file
from engine.study.recordings.emg import emg_table, filtered_signal
from engine.study.recordings.session_data import load_beats, load_channels, load_session
from engine.study.recordings.session_view import heart_rate
from engine.study.recordings.sessions import add_session
from engine.study.settings import AnalysisSettings, save_settings
from tests.support.recordings import ride_intervals

START = datetime(2024, 5, 1, 10)
SOURCE = SourceFile("second.fit", b"content")
SEEDS = count()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("attachments") / "study.duckdb") as study:
        add_participant(study, Participant(code="P-01"))
        yield study


def ride(after_s=0, *, rr_ms=None, **details):
    beats = Beats.from_intervals(ride_intervals(next(SEEDS)) if rr_ms is None else rr_ms)
    started_at = None if after_s is None else START + timedelta(seconds=after_s)
    return Recording(format="test", kind=Kind.RR, beats=beats, started_at=started_at, **details)


def begin(study, recording=None):
    return add_session(study, "P-01", recording or ride(), source=SourceFile("first.txt", b"first"))


def newest_file(study, session_id):
    return files_table(study, session_id).index.tolist()[-1]


@pytest.mark.parametrize(
    ("after_s", "offset_s", "warning"),
    [
        (42, 42, None),
        (-30, -30, None),
        (7242, 42, "2 h ahead of"),
        (-3610, -10, "1 h behind"),
        (1800, 0, "do not overlap"),
        (86_400, 0, "do not overlap"),
        (None, 0, "no start time"),
    ],
)
def test_a_file_is_lined_up_by_its_start_or_says_why_not(study, after_s, offset_s, warning):
    attached = attach_file(study, begin(study), ride(after_s), SOURCE)
    doubts = [text for text in attached.warnings if "Check it" in text]
    assert attached.offset_s == offset_s
    assert [warning in text for text in doubts] == ([True] if warning else [])


def test_a_second_file_gives_power_and_leaves_the_beats(study):
    first, power = ride(), Channel(np.arange(3.0), np.full(3, 150.0))
    session_id = begin(study, first)
    second = ride(10, channels={"power_w": power})
    attach_file(study, session_id, second, SOURCE)
    assert load_beats(study, session_id).rr_ms.tolist() == first.beats.rr_ms.tolist()
    assert load_channels(study, session_id)["power_w"].time_s.tolist() == [10, 11, 12]
    with pytest.raises(InputError, match="already in the study"):
        attach_file(study, session_id, second, SOURCE)


def test_a_session_with_no_beats_takes_the_files_and_that_file_stays_put(study):
    uptake = {"vo2_ml_min": Channel(np.arange(600.0), np.linspace(500, 3000, 600))}
    session_id = begin(study, Recording(format="test", kind=Kind.GAS, channels=uptake, started_at=START))
    attach_file(study, session_id, replace(ride(-20), kind=Kind.PPI), SOURCE)
    assert load_beats(study, session_id).start_s == pytest.approx(-20)
    assert study.database.row("sessions", session_id=session_id)["optical"]
    assert files_table(study, session_id)["gives_beats"].tolist() == [False, True]
    assert sessions_table(study).set_index("session_id")["beats"][session_id] == 1300
    with pytest.raises(InputError, match="gives the session's beats"):
        shift_file(study, newest_file(study, session_id), 5, expected=-20)


def test_a_failure_leaves_nothing_of_the_file(study, monkeypatch):
    session_id = begin(study)
    monkeypatch.setattr(Change, "seal_raw", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        attach_file(study, session_id, ride(), SOURCE)
    assert (len(files_table(study, session_id)), load_channels(study, session_id)) == (1, {})


def test_a_shift_moves_the_files_own_samples_and_laps_and_nothing_raw(study, monkeypatch):
    session_id = begin(study, ride(lap_starts_s=(0, 100)))
    second = ride(lap_starts_s=(0, 250))
    attach_file(study, session_id, second, SOURCE)
    monkeypatch.setattr(attachments, "read_recording", lambda _: second)
    file_id, raw = newest_file(study, session_id), study.database.frame("samples", session_id=session_id)
    shift_file(study, file_id, 7, expected=0)
    markers = study.database.frame("markers", order_by=["time_s"], session_id=session_id)
    assert markers["time_s"].tolist() == [0, 7, 100, 257]
    assert load_channels(study, session_id)["hr_bpm"].time_s == pytest.approx(second.beats.time_s + 7)
    assert study.database.frame("samples", session_id=session_id).equals(raw)
    with pytest.raises(ConflictError):
        shift_file(study, file_id, 9, expected=0)
    with pytest.raises(InputError, match="must be within"):
        shift_file(study, file_id, float("nan"), expected=7)


def test_the_suggested_shift_finds_a_late_start_and_rejects_another_heart(study):
    first = ride()
    session_id = begin(study, first)
    attach_file(study, session_id, ride(None, rr_ms=first.beats.rr_ms[100:]), SOURCE)
    match = suggest_shift(load_traces(study, session_id, newest_file(study, session_id)))
    assert match.offset_s == pytest.approx(first.beats.time_s[99], abs=1)
    attach_file(study, session_id, ride(None), SOURCE)
    assert "not alike" in suggest_shift(load_traces(study, session_id, newest_file(study, session_id))).reason


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.arange(600.0), "equally well"),
        (np.ones(600), "not alike"),
        (np.arange(60.0), "less than 2 minutes"),
    ],
)
def test_no_shift_is_suggested_where_the_traces_cannot_tell(values, reason):
    assert reason in best_match(pd.Series(values), pd.Series(values), same_quantity=False).reason


def test_the_emg_table_follows_a_shift_and_the_settings(study):
    empty = emg_table(study)
    samples = np.random.default_rng(0).normal(size=6000) * np.repeat([0.02, 1, 0.02, 1, 0.02, 0.02], 1000)
    leads = tuple(
        Lead("emg", label, "mV", (Stretch(0, 1000, (gain * samples).astype(np.float32)),))
        for label, gain in (("biceps", 1), ("loose", 0))
    )
    session_id = begin(study)
    attach_file(study, session_id, Recording(format="test", kind=Kind.EMG, leads=leads), SOURCE)
    table = emg_table(study)
    assert empty.empty
    assert list(empty.columns) == list(table.columns)
    assert table[["participant", "lead", "activation"]].to_numpy().tolist() == [
        ["P-01", "biceps", n] for n in (1, 2)
    ]
    shift_file(study, newest_file(study, session_id), 100, expected=0)
    table = emg_table(study)
    assert table["start_s"].tolist() == pytest.approx([101, 103], abs=0.05)
    row = table.iloc[0]
    [burst] = filtered_signal(study, session_id, row["signal_id"], start_s=row["start_s"], end_s=row["end_s"])
    assert np.sqrt(np.mean(burst.samples**2)) == pytest.approx(row["rms"])
    save_settings(study, AnalysisSettings(emg=EmgSettings(shortest_s=2)))
    assert emg_table(study).empty


def test_real_riders_match_themselves_or_nothing_and_never_each_other(actes_path):
    with Study.open(actes_path) as actes:
        sessions = [load_session(actes, row["session_id"]) for row in actes.database.rows("sessions")]

    def trace(beats):
        return heart_rate(beats).set_index("time_s")["hr_bpm"]

    traces, offsets_s = [trace(session.correction.beats) for session in sessions], []
    for session, own in zip(sessions, traces, strict=True):
        # As a watch started 47 s late would log it: uncorrected, in whole bpm once a second.
        late = trace(session.raw).loc[47:]
        watch = late.groupby(late.index // 1 + 0.5 - 47).mean().round()
        offsets_s.append(best_match(own, watch, same_quantity=True).offset_s)
    assert set(offsets_s) <= {47, None}
    assert offsets_s.count(47) >= 0.75 * len(sessions)
    assert {best_match(*pair, same_quantity=True).offset_s for pair in combinations(traces, 2)} == {None}
