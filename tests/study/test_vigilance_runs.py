import pytest

from engine.charts.vigilance import reaction_time_chart
from engine.errors import InputError
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.enrolment.vigilance import (
    save_run,
    suggested_form,
    trials_table,
    valid_run,
    vigilance_table,
)
from tests.support.vigilance import sent_run


@pytest.fixture
def save(study):
    add_participant(study, Participant(code="P-01"))
    return lambda moment, *reactions_ms, **options: save_run(
        study, "P-01", 1, moment, sent_run(reactions_ms, **options)
    )


def test_a_run_sent_twice_is_stored_once_with_every_kind_of_trial(study, save):
    sent = sent_run([250])
    sent["trials"] += [{"input": "touch"}, {"onset_ms": 9000}]
    assert save_run(study, "P-01", 1, "before", sent) == save_run(study, "p-01", 1, "before", sent)
    assert list(study.results("vigilance_trials")["outcome"]) == ["in time", "false start", "no response"]


def test_the_change_is_after_minus_before(study, save):
    save("before", 200, 250, 400, 50)
    save("after", 250, 500, 1000)
    (row,) = study.results("vigilance").itertuples()
    assert (row.participant, row.visit, row.form, row.note) == ("P-01", 1, "5-minute", "")
    assert (row.before_median_rt_ms, row.after_median_rt_ms, row.change_median_rt_ms) == (250, 500, 250)
    assert row.change_mean_speed_per_s == pytest.approx((7 - 11.5) / 3)
    assert (row.change_lapses, row.change_false_starts) == (2, -1)


def test_after_suggests_the_form_used_before_since_different_forms_give_no_change(study, save):
    save("before", 250, form="3-minute")
    assert suggested_form(study, "P-01", 1, "after") == "3-minute"
    assert suggested_form(study, "P-01", 2, "after") == "5-minute"
    save("after", 300)
    table = vigilance_table(study)
    assert table.filter(like="change_").isna().all(axis=None)
    assert table["form"][0] == "3-minute then 5-minute"
    assert "differ" in table["note"][0]


def test_a_void_run_never_counts_and_a_practice_only_until_there_is_a_full_run(study, save):
    save("before", 900, token="a", void_reason="the window lost focus")
    assert valid_run(study, "P-01", 1, "before") is None
    assert vigilance_table(study).empty
    practice = save("before", 400, token="b", form="practice")
    assert valid_run(study, "P-01", 1, "before").run_id == practice
    assert "practice run stands in" in vigilance_table(study)["note"][0]
    save("before", 300, token="c")
    full = save("before", 250, token="d")
    save("before", 200, token="e", form="practice")
    save("before", token="f", void_reason="the tab was hidden")
    assert valid_run(study, "P-01", 1, "before").run_id == full
    before, after = reaction_time_chart(trials_table(study), lapse_ms=500).data
    assert (list(before.y), list(after.y)) == ([250], [])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"form": "1-minute"}, "5-minute, 3-minute"),
        ({"token": ""}, "token"),
        ({"trials": []}, "at least one trial"),
        ({"trials": [{}]}, "a stimulus or a press"),
        ({"trials": [{"input": "touch"}] * 2001}, "2000"),
        ({"trials": [{"onset_ms": 5, "reaction_ms": 200}]}, "both a stimulus and a press"),
        ({"trials": [{"onset_ms": 5}, {"onset_ms": 4}]}, "later than"),
        ({"trials": [{"onset_ms": 300_001}]}, "after 300 s"),
        (sent_run([-1]), "reaction_ms"),
        (sent_run([float("nan")]), "reaction_ms"),
        (sent_run([30_001]), "over 30000 ms"),
    ],
)
def test_an_impossible_run_is_refused_whole(study, save, fault, message):
    with pytest.raises(InputError, match=message):
        save_run(study, "P-01", 1, "before", sent_run([250]) | fault)
    assert study.database.count("vigilance_runs") == study.database.count("vigilance_trials") == 0


@pytest.mark.parametrize(
    ("place", "message"),
    [(("P-99", 1, "after"), "P-99"), (("P-01", 0, "after"), "from 1"), (("P-01", 1, "during"), "during")],
)
def test_a_run_needs_a_real_participant_visit_and_moment(study, save, place, message):
    with pytest.raises(InputError, match=message):
        save_run(study, *place, sent_run([250]))
