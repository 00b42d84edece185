import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from streamlit.testing.v1 import AppTest

from engine.errors import InputError
from engine.formats.recording import Channel, Kind, Recording
from engine.physiology.gas import EffortSigns, GasSettings, Verdict, judge_effort
from engine.study.analysis.fitness import effort_judgement, fitness_table
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.recordings import gas
from engine.study.recordings.sessions import add_session
from engine.timeline import Stage
from tests.support.pages import use_study


@pytest.fixture
def ramp(study):
    """No beats. VO2 rises 300 mL/min a minute to 3600 at 10:00. RER is 1.05, and 1.4 only in recovery."""
    time_s = np.arange(0, 721.0)
    vo2 = np.where(time_s <= 600, 600 + 5 * time_s, 1500)
    columns = {
        "vo2_ml_min": vo2,
        "vco2_ml_min": vo2 * np.where(time_s <= 600, 1.05, 1.4),
        "ve_l_min": vo2 / 40,
        "hr_bpm": np.minimum(70 + time_s / 5, 190),
    }
    channels = {name: Channel(time_s, values) for name, values in columns.items()}
    stages = [
        Stage(phase="exercise", start_s=start_s, end_s=end_s, power_w=power_w)
        for start_s, end_s, power_w in ((0, 120, 20), (120, 360, 100), (360, 600, 250))
    ]
    add_participant(study, Participant(code="G1", age_years=30, weight_kg=70))
    return add_session(study, "G1", Recording(format="test", kind=Kind.GAS, channels=channels), stages=stages)


@pytest.mark.parametrize(
    ("rise", "rer", "hr_bpm", "exhausted", "verdict"),
    [
        (150, 1.11, 180, False, Verdict.ACCEPTED),
        (151, 1.11, 180, False, Verdict.CANNOT_TELL),
        (151, 1.11, 205, True, Verdict.ACCEPTED),
        (150, 1.10, 179, True, Verdict.NOT_ACCEPTED),
        (150, np.nan, np.nan, True, Verdict.CANNOT_TELL),
    ],
)
def test_three_of_ramos_four_criteria_accept_a_peak(rise, rer, hr_bpm, exhausted, verdict):
    signs = EffortSigns(plateau_rise_ml_min=rise, peak_rer=rer, peak_hr_bpm=hr_bpm)
    assert judge_effort(signs, GasSettings(), age_years=30, exhausted=exhausted).verdict is verdict


@given(st.floats(-500, 500), st.floats(0.7, 1.4), st.floats(100, 220), st.booleans())
def test_a_missing_age_never_reverses_a_verdict(rise, rer, hr_bpm, exhausted):
    signs = EffortSigns(plateau_rise_ml_min=rise, peak_rer=rer, peak_hr_bpm=hr_bpm)
    known, unknown = (
        judge_effort(signs, GasSettings(), age_years=age, exhausted=exhausted) for age in (30, None)
    )
    assert unknown.verdict in (known.verdict, Verdict.CANNOT_TELL)


def test_a_peak_that_was_not_maximal_gives_way_to_the_extrapolation(study, ramp):
    plateau, ratio, heart, exhaustion = effort_judgement(study, ramp).criteria
    assert (plateau.met, ratio.met, heart.met, exhaustion.met) == (False, False, True, None)
    assert (plateau.detail[:4], ratio.detail[:4]) == ("+300", "1.05")
    assert fitness_table(study)["note"][0].startswith("Not accepted")
    table = gas.gas_table(study)
    assert set(table["vo2max_method"]) == {"VO2 extrapolated"}
    assert table["vo2max_pct"].tolist() == pytest.approx([25, 50, 83.3], abs=1)
    assert table["intensity"].tolist() == ["rest", "moderate", "high"]


def test_a_study_without_gas_has_an_empty_table(study):
    assert gas.gas_table(study).empty
    assert gas.gas_sessions(study).empty


def test_the_page_saves_marks_and_the_note_of_exhaustion(study, ramp, monkeypatch):
    use_study(study, monkeypatch)
    page = AppTest.from_string("from dashboard.views.gas import render; render()", default_timeout=60).run()
    page.checkbox[0].check().run()
    assert effort_judgement(study, ramp).criteria[-1].met
    page.select_slider[0].set_value(300)
    page.select_slider[1].set_value(450).run()
    page.button[0].click().run()
    assert not page.exception
    saved = gas.saved_thresholds(study, ramp)
    assert [(one.hr_bpm, one.power_w) for one in saved.values()] == [(130, 100), (160, 250)]
    page.checkbox[0].uncheck().run()
    assert effort_judgement(study, ramp).criteria[-1].met is None
    with pytest.raises(InputError, match="must come before"):
        gas.save_thresholds(study, gas.load_gas_test(study, ramp), {1: 450, 2: 300})
