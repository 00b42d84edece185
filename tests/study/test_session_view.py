import numpy as np
import pytest

from engine import Study
from engine.charts.session import session_chart
from engine.signals.beats import Beats
from engine.study.analysis.results import segments_table, sessions_table
from engine.study.recordings import session_view
from engine.study.recordings.session_data import load_session
from engine.study.recordings.session_view import Preset
from tests.support.recordings import add_ride, ride_intervals


def test_the_log_log_fit_gives_the_stored_alpha1_of_every_actes_segment(actes_path):
    with Study.open(actes_path) as study:
        assert len(sessions_table(study)) >= 12
        for session_id, segments in segments_table(study).groupby("session_id"):
            session = load_session(study, session_id)
            fitted = [session_view.segment_detail(session, row).fit.alpha for _, row in segments.iterrows()]
            np.testing.assert_allclose(fitted, segments["alpha1"], atol=1e-12)


def test_heart_rate_is_not_averaged_across_a_gap():
    beats = Beats(np.array([1, 2, 60, 60.5]), np.array([1000.0, 1000, 500, 500]), np.arange(4) == 2)
    assert session_view.heart_rate(beats)["hr_bpm"].tolist() == [60, 60, 120, 120]


def test_measures_that_need_longer_than_the_segment_are_marked(study):
    session = load_session(study, add_ride(study))
    three_minutes = segments_table(study).iloc[1]
    cautions = session_view.segment_detail(session, three_minutes).measures.set_index("measure")["caution"]
    assert cautions["RMSSD"] == ""
    assert cautions["VLF power"] == "Too short: needs 5 min with no gap"


@pytest.mark.parametrize("preset", Preset)
def test_either_preset_says_why_alpha1_is_missing(study, preset):
    rr_ms = ride_intervals()
    rr_ms[300] = 30_000
    rr_ms[700:1100:6] *= 2
    session = load_session(study, add_ride(study, rr_ms=rr_ms))
    reasons = " ".join(session_view.why_missing(session_view.preset_track(study, session, preset)))
    assert "spans a gap" in reasons
    assert "over 10 % artifacts" in reasons


@pytest.mark.parametrize("preset", Preset)
def test_a_recording_too_short_for_alpha1_is_still_drawn_and_says_so(study, preset):
    session = load_session(study, add_ride(study, rr_ms=ride_intervals()[:40], stages=()))
    segments, track = segments_table(study), session_view.preset_track(study, session, preset)
    figure = session_chart(
        session.correction,
        heart_rate=session_view.heart_rate(session.correction.beats),
        track=track,
        segments=segments,
        load=session_view.load_steps(study, session),
        stages=session.stages,
        fatigue=session.settings.fatigue,
    )
    assert {trace.name: len(trace.x) for trace in figure.data}["Heart rate"] == 40
    assert session_view.headline(segments, track).startswith("Cannot tell")
    assert "shorter than one window" in session_view.why_missing(track)[0]
