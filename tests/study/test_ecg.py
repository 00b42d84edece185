import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from streamlit.testing.v1 import AppTest

from engine.charts.ecg import overview_chart, peaks_chart
from engine.devices.rider_ecg import ecg_mv
from engine.errors import ConflictError, InputError
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.signals.beats import Beats
from engine.signals.waveform import Lead, Stretch
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.recordings.beat_edits import edit_beat, list_edits
from engine.study.recordings.beat_sources import counterpart
from engine.study.recordings.ecg import choose_beat_source, detect_peaks
from engine.study.recordings.ecg_review import ecg_sessions, review_ecg, shown_lead
from engine.study.recordings.leads import load_leads
from engine.study.recordings.peak_edits import add_peak, move_peak, remove_peak, undo_peak_edit
from engine.study.recordings.peaks import load_peaks
from engine.study.recordings.session_data import load_beats, load_session
from engine.study.recordings.session_files import append_beats, store_file
from engine.study.recordings.sessions import insert_session
from tests.support.ecg import peak_times_s
from tests.support.pages import use_study

PEAKS_S = peak_times_s()
MV = ecg_mv(PEAKS_S)
LEADS = tuple(
    Lead("ecg", name, "mV", (Stretch(0, 250, gain * MV),)) for name, gain in (("I", 1), ("aVR", -0.8))
)
# As a strap gives them: in whole ms, from the fourth beat on, and later by more than a beat.
STRAP = Beats.from_intervals(np.round(1000 * np.diff(PEAKS_S[3:])), start_s=PEAKS_S[3] + 0.9)


def add_ecg(study, *, leads=LEADS, live=False, status="complete"):
    add_participant(study, Participant(code="P-01"))
    with study.change("import recording") as change:
        details = {"status": status, "origin": "import", "simulated": False}
        session_id = insert_session(study, change, "P-01", details)
        recording = Recording(format="made-up", kind=Kind.ECG, leads=leads)
        store_file(change, session_id, recording, None if live else SourceFile("ecg.csv", b"ecg"))
        if live:
            append_beats(change, session_id, STRAP)
    return session_id


def shift_file(study, offset_s):
    with study.change("shift file") as change:
        change.update("files", {"file_id": 1}, {"offset_s": offset_s})


def rejected_s(study, session_id):
    session = load_session(study, session_id)
    return session.raw.time_s[sorted(session.rejected)]


@pytest.fixture
def session_id(study):
    session_id = add_ecg(study)
    detect_peaks(study, session_id, leads=LEADS)
    return session_id


def test_edits_of_peaks_reach_the_results_and_leave_the_samples_alone(study, session_id):
    np.testing.assert_allclose(load_beats(study, session_id).time_s, PEAKS_S[1:], atol=0.002)
    remove_peak(study, session_id, PEAKS_S[50])
    assert sessions_table(study)[["beats", "artifacts"]].to_numpy().tolist() == [[len(PEAKS_S) - 2, 1]]
    assert review_ecg(study, session_id).suspicious_beside(0) == (None, pytest.approx(PEAKS_S[51], abs=0.002))

    assert add_peak(study, session_id, PEAKS_S[50] + 0.03) == pytest.approx(PEAKS_S[50], abs=0.002)
    assert sessions_table(study)[["beats", "artifacts"]].to_numpy().tolist() == [[len(PEAKS_S) - 1, 0]]

    move_peak(study, session_id, PEAKS_S[50], PEAKS_S[50] + 0.02, snap=False)
    assert load_beats(study, session_id).time_s[49] == pytest.approx(PEAKS_S[50] + 0.02)
    first, *later = load_peaks(study, session_id).edits
    with pytest.raises(ConflictError, match="no longer the last"):
        undo_peak_edit(study, session_id, first.edit_id)
    for edit in reversed([first, *later]):
        undo_peak_edit(study, session_id, edit.edit_id)
    np.testing.assert_allclose(load_beats(study, session_id).time_s, PEAKS_S[1:], atol=0.002)
    np.testing.assert_array_equal(load_leads(study, session_id, "ecg")[1].stretches[0].samples, MV)


def test_an_impossible_request_is_refused_and_stores_nothing(study, session_id):
    for attempt, message in [
        (lambda: add_peak(study, session_id, PEAKS_S[9] + 0.01), "already"),
        (lambda: add_peak(study, session_id, 900), "no signal"),
        (lambda: remove_peak(study, session_id, PEAKS_S[9] + 0.35), "no peak"),
        (lambda: move_peak(study, session_id, PEAKS_S[9], PEAKS_S[10]), "already"),
        (lambda: detect_peaks(study, session_id, lead=2), "aVR"),
        (lambda: detect_peaks(study, 99), "no ECG"),
        (lambda: choose_beat_source(study, session_id, from_ecg=False), "no recorded intervals"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
    assert load_peaks(study, session_id).edits == ()


@pytest.mark.parametrize(("lead", "inverted"), [(1, True), ("principal", False)])
def test_edits_stay_on_their_heartbeat_through_a_shift_and_another_lead(study, session_id, lead, inverted):
    edit_beat(study, session_id, 99, "reject")
    shift_file(study, 12.3)
    remove_peak(study, session_id, PEAKS_S[20] + 12.3)
    peaks = detect_peaks(study, session_id, lead=lead)
    assert peaks.search.inverted is inverted
    np.testing.assert_allclose(peaks.time_s, np.delete(PEAKS_S, 20) + 12.3, atol=0.002)
    np.testing.assert_allclose(rejected_s(study, session_id), [PEAKS_S[100] + 12.3], atol=0.002)
    assert add_peak(study, session_id, PEAKS_S[20] + 12.32) == pytest.approx(PEAKS_S[20] + 12.3, abs=0.002)
    shift_file(study, -1)
    np.testing.assert_allclose(load_peaks(study, session_id).time_s, PEAKS_S - 1, atol=0.002)


def test_a_verdict_on_a_removed_peak_passes_to_no_neighbour_and_returns_with_it(study, session_id):
    edit_beat(study, session_id, 99, "reject")
    remove_peak(study, session_id, PEAKS_S[100])
    assert list_edits(study, session_id) == []
    add_peak(study, session_id, PEAKS_S[100])
    assert [edit.beat_index for edit in list_edits(study, session_id)] == [99]


def test_a_live_session_keeps_its_straps_beats_and_verdicts_follow_a_switch(study):
    session_id = add_ecg(study, live=True)
    assert ecg_sessions(study)["session_id"].tolist() == [session_id]
    assert review_ecg(study, session_id) is None
    detect_peaks(study, session_id)
    np.testing.assert_array_equal(load_beats(study, session_id).rr_ms, STRAP.rr_ms)
    edit_beat(study, session_id, 56, "reject")
    choose_beat_source(study, session_id, from_ecg=True)
    np.testing.assert_allclose(rejected_s(study, session_id), [PEAKS_S[60]], atol=0.002)
    edit_beat(study, session_id, 99, "reject")
    choose_beat_source(study, session_id, from_ecg=False)
    assert load_session(study, session_id).rejected == {56, 96}


def test_the_peaks_of_a_test_that_may_go_on_are_not_sought(study):
    with pytest.raises(InputError, match="has not ended"):
        detect_peaks(study, add_ecg(study, live=True, status="interrupted"))


@given(lag_s=st.floats(-2.5, 2.5), index=st.integers(0, len(PEAKS_S) - 2), offset=st.integers(2, 12))
def test_a_heartbeat_is_recognised_despite_a_lag_and_a_missed_neighbour(lag_s, index, offset):
    source = Beats.from_intervals(1000 * np.diff(PEAKS_S), start_s=PEAKS_S[0])
    seen_s = np.delete(PEAKS_S, (index + 1 + offset) % len(PEAKS_S)) + lag_s
    target = Beats.from_intervals(1000 * np.diff(seen_s), start_s=seen_s[0])
    assert target.time_s[counterpart(source, index, target)] == pytest.approx(source.time_s[index] + lag_s)
    assert counterpart(source, index, Beats.from_intervals(source.rr_ms - 150)) is None


def test_the_viewer_draws_only_its_window_and_survives_a_gap(study):
    stretches = (Stretch(0, 250, MV[:12_500]), Stretch(80, 250, MV[20_000:]))
    session_id = add_ecg(study, leads=(Lead("ecg", "<b>I", "mV", stretches),))
    detect_peaks(study, session_id)
    review = review_ecg(study, session_id)
    assert review.window_s(-5) == (0, 8)
    assert review.window_s(999)[1] == pytest.approx(len(MV) / 250)
    assert review.peaks.beats.rr_ms.max() < 800

    def chart(window_s):
        lead = shown_lead(study, session_id, 0, window_s)
        assert len(lead) <= 15 * 250
        marks = {"suspicious_s": review.suspicious_s, "by_hand_s": review.peaks.placed_by_hand_s}
        return peaks_chart(lead, window_s, peaks_s=review.peaks.time_s, correction=review.correction, **marks)

    figure = chart((20, 28))
    [marked] = figure.select_traces({"name": "Peak"})
    np.testing.assert_allclose(marked.x, PEAKS_S[(PEAKS_S > 20) & (PEAKS_S < 28)], atol=0.002)
    assert "<b>" not in figure.layout.yaxis.title.text
    assert chart((60, 68)).layout.annotations[0].text == "No signal here"
    assert (
        overview_chart(review.correction, span_s=review.span_s, window_s=(20, 28)).layout.shapes[0].x0 == 20
    )


def ecg_page():
    from dashboard.views.ecg import render

    render()


def test_the_page_finds_the_peaks_of_a_live_ecg_and_switches_to_them(study, monkeypatch):
    use_study(study, monkeypatch)
    monkeypatch.setattr("dashboard.views.ecg.link_to", lambda *_: None)
    session_id = add_ecg(study, live=True)
    page = AppTest.from_function(ecg_page, default_timeout=60).run()
    for label in ("Find peaks", "Use these peaks"):
        next(button for button in page.button if button.label == label).click().run()
    next(box for box in page.selectbox if box.label == "Lead").set_value("principal").run()
    assert not page.exception
    assert len(page.get("plotly_chart")) == 3
    assert len(load_beats(study, session_id)) == len(PEAKS_S) - 1
