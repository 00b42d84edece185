from engine import Study
from engine.charts.cohort import pair_chart
from engine.physiology.cohort import Summary
from engine.spreadsheet import to_csv
from engine.study.analysis.cohort import DETAILS, Split, describe_pairs, load_cohort
from engine.study.demo.first_visits import add_first_visits
from engine.study.enrolment.participants import Participant, add_participant, exclude, set_status
from engine.study.enrolment.questionnaires import submit
from engine.study.enrolment.vigilance import save_run
from engine.study.info import mark_simulated


def add(study, code, **details):
    add_participant(study, Participant(code=code, **details))


def table_one(study, split=Split.NONE):
    return load_cohort(study).table_one(split, Summary.MEAN).set_index("Characteristic")


def test_an_empty_study_has_an_empty_cohort(study):
    cohort = load_cohort(study)
    assert (len(cohort.people), cohort.scores, cohort.outcomes, cohort.left_out) == (0, [], [], "")


def test_the_withdrawn_and_screened_out_are_counted_but_not_described(study):
    for code, weight_kg in zip("ABCDE", (60, 80, 200, 200, 200), strict=True):
        add(study, code, weight_kg=weight_kg, height_cm=200)
    set_status(study, "C", "withdrawn", "Moved away")
    exclude(study, "D", "Pacemaker")
    set_status(study, "E", "screened")
    assert table_one(study).loc["BMI (kg/m²), mean ± SD", "Everyone"] == "17.5 ± 3.5"
    assert (
        load_cohort(study).left_out
        == "Left out: 1 withdrawn, 1 excluded at screening, 1 still being screened."
    )


def test_group_names_stay_text_and_never_collide_with_a_heading(study):
    for code, group in zip("ABCD", ("=1+1", "Everyone", "<b>x</b>", None), strict=True):
        add(study, code, study_group=group, age_years=30, weight_kg=70)
    heading = to_csv(table_one(study, Split.GROUP)).splitlines()[0]
    assert heading == "Everyone,Group: <b>x</b>,Group: =1+1,Group: Everyone,Group not given"
    chart = pair_chart(load_cohort(study).groups(Split.GROUP), DETAILS[0], DETAILS[2])
    assert chart.data[0].name == "Group: &lt;b&gt;x&lt;/b&gt;"


def test_a_second_visit_does_not_count_a_person_twice(study):
    add(study, "A")
    for visit in (1, 2):
        submit(study, "A", visit, "epworth", {f"q{number}": visit for number in range(1, 9)})
    assert table_one(study)["Everyone"].to_dict() == {
        "Participants, n": "1",
        "Epworth score (0–24), mean ± SD": "8.0",
    }


def test_forms_of_the_vigilance_task_are_not_pooled_and_practice_is_left_out(study):
    for code, form, reaction_ms in (("A", "5-minute", 300), ("B", "3-minute", 200), ("C", "practice", 900)):
        add(study, code)
        trials = [{"onset_ms": 3000, "reaction_ms": reaction_ms, "input": "touch"}]
        save_run(study, code, 1, "before", {"token": "t", "form": form, "trials": trials})
    assert table_one(study)["Everyone"].filter(like="(ms), mean").tolist() == ["300", "200"]


def test_two_riders_cannot_tell_for_any_pair(study):
    mark_simulated(study)
    for code in "AB":
        add(study, code, simulated=True)
    add_first_visits(study, {1: "A", 2: "B"}, lambda done, total: None)
    answer, warning = describe_pairs(load_cohort(study).all_pairs())
    assert (answer, warning) == (
        "Cannot tell for any pair. It needs 8 participants with both measures, not 2.",
        None,
    )


def test_actes_is_described_without_scores_or_sex(actes_path):
    with Study.open(actes_path) as study:
        cohort, table = load_cohort(study), table_one(study)
    assert (cohort.scores, Split.SEX in cohort.splits) == ([], False)
    assert table.loc["Participants, n", "Everyone"] == str(len(cohort.people))
    assert "Peak power (W), mean ± SD" in table.index
    assert cohort.people["age_years"].between(12, 18).all()
