from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from engine.charts.preview import preview_trace
from engine.errors import InputError
from engine.signals.beats import Beats
from engine.study.enrolment.participants import Participant, add_participant, participant_codes
from engine.study.importing.batch import BatchImport, preview_batch, sort_out_repeats
from engine.study.importing.file_codes import suggest_code
from engine.study.importing.imports import plan_import
from engine.study.importing.request import ImportRequest, import_files
from engine.study.info import mark_simulated
from engine.study.recordings.session_data import load_stages
from engine.study.settings import AnalysisSettings
from tests.support.import_files import write_actes, write_ride
from tests.support.recordings import add_ride, ride_intervals, rr_file


@pytest.fixture
def ride(tmp_path):
    return write_ride(tmp_path, "ride one.txt")


def run(study_path, *files, **options):
    return import_files(study_path, ImportRequest(files=files, **options))


def refusal(study_path, *files, **options):
    """Of the whole command, or of its one file."""
    try:
        [result] = run(study_path, *files, **options)
    except InputError as error:
        return str(error)
    assert result.outcome == "failed"
    return result.line


def preview(*paths):
    return preview_batch([(path.name, path.read_bytes()) for path in paths], AnalysisSettings())


@given(st.text())
@example("___.txt")
@example("x" * 200)
def test_any_file_name_gives_a_valid_code(name):
    code = suggest_code(name)
    assert Participant(code=code).code == code


@pytest.mark.parametrize(
    ("name", "code"),
    [("p01_visit2.txt", "P-01"), ("P-010.txt", "P-010"), ("p-01-b.csv", "P-01-B"), ("Zoë 2.csv", "Zoë-2")],
)
def test_a_known_code_is_suggested_only_when_the_name_begins_with_all_of_it(name, code):
    assert suggest_code(name, ["P-01", "P-01-B"]) == code


def test_long_names_that_differ_at_the_end_are_different_people():
    assert suggest_code("x" * 40 + "1.txt") != suggest_code("x" * 40 + "2.txt")


def test_a_recording_saved_again_in_seconds_is_noticed_in_a_batch_and_later(study, ride, tmp_path):
    again = tmp_path / "again.csv"
    again.write_text("RR\r\n" + "\r\n".join(f"{value / 1000:.3f}" for value in ride_intervals()))
    note = "Skipped: again.csv is already in the study, as visit 1 of ride-one."
    assert run(study.path, ride, again)[1].line == note
    assert [result.line for result in run(study.path, again)] == [note]
    assert participant_codes(study) == ["ride-one"]


@pytest.mark.parametrize("content", ["", "800", "800\n" * 200, "hello", "NaN\n" * 200, "-800\n-810\n" * 100])
def test_a_bad_file_is_named_creates_no_study_and_stops_no_other(study_path, ride, tmp_path, content):
    bad = tmp_path / "bad.txt"
    bad.write_text(content)
    assert "bad.txt" in refusal(study_path, bad)
    assert not study_path.exists()
    assert [result.outcome for result in run(study_path, bad, ride)] == ["failed", "imported"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "step"}, "rider's sex"),
        ({"protocol": "steps"}, "Choose one of: step"),
        ({"protocol": "step", "sex": "male", "start": "59:00"}, "choose a time from 0"),
        ({"protocol": "step", "start": "soon"}, "--start"),
        ({"start": "10"}, "needs --protocol or --stages"),
        ({"rpe_scale": "borg"}, "needs --stages"),
        ({"participant": "a/b"}, "a code is up to 32"),
        ({"attach_to": 3}, "no session 3"),
        ({"sex": "x"}, "'female' or 'male'"),
    ],
)
def test_a_bad_option_creates_no_study(study_path, ride, options, message):
    assert message in refusal(study_path, ride, **options)
    assert not study_path.exists()


def test_a_protocol_takes_its_loads_from_what_the_study_knows(study, ride):
    add_participant(study, Participant(code="P-01", sex="female"))
    imported = run(study.path, ride, participant="p-01", protocol="step", start="0:30")[0].imported
    warm_up = load_stages(study, imported.session_id)[2]
    assert (imported.participant, warm_up.start_s, warm_up.power_w) == ("P-01", 30 + 180 + 300, 45)


def test_a_sex_that_contradicts_the_study_is_refused(study, ride):
    add_participant(study, Participant(code="P-01", sex="female"))
    with pytest.raises(InputError, match="P-01 as female"):
        run(study.path, ride, participant="P-01", sex="male")


def test_a_stage_table_is_shifted_to_its_start_and_keeps_its_scale(study, ride, tmp_path):
    table = tmp_path / "stages.csv"
    table.write_text("duration,power,rpe\n3:00,100,11\n30:00,150,17\n")
    [result] = run(study.path, ride, stage_table=table, rpe_scale="Borg", start="60")
    imported, [warning] = result.imported, result.notes
    stages = load_stages(study, imported.session_id)
    assert [(s.start_s, s.rpe, s.rpe_scale) for s in stages] == [(60, 11, "borg"), (240, 17, "borg")]
    assert "The stages run to 34:00" in warning
    with pytest.raises(InputError, match="belong to one test"):
        run(study.path, ride, write_ride(tmp_path, "b.txt", seed=2), stage_table=table, rpe_scale="borg")
    other = write_ride(tmp_path, "c.txt", seed=3)
    late = refusal(study.path, other, stage_table=table, rpe_scale="borg", start="20:00")
    assert "before the last stage starts" in late


def test_the_demo_takes_no_real_recording(study, ride):
    mark_simulated(study)
    with pytest.raises(InputError, match="never mixed"):
        run(study.path, ride)
    assert participant_codes(study) == []


def test_a_preview_tells_recordings_actes_repeats_and_bad_files_apart(study, ride, tmp_path):
    add_ride(study, "P-07", seed=7)
    (tmp_path / "empty.txt").touch()
    others = write_ride(tmp_path, "copy.txt"), write_ride(tmp_path, "old.txt", seed=7), tmp_path / "empty.txt"
    batch = preview(ride, *others, *write_actes(tmp_path / "actes", [1, 2]).iterdir())
    new, repeats = sort_out_repeats(study, batch.files)
    assert [file.source.name for file in new] == ["ride one.txt"]
    assert repeats == [
        "copy.txt holds the same recording as ride one.txt.",
        "old.txt is already in the study, as visit 1 of P-07.",
    ]
    assert len(batch.riders) == 2
    assert [
        "empty.txt" in problem for problem in [*batch.problems, *(file.problem for file in batch.unclear)]
    ] == [True]


def test_a_batch_asked_twice_at_once_runs_once_and_goes_on_past_a_refusal(study, ride, tmp_path):
    files = preview(write_ride(tmp_path, "taken.txt", seed=7), ride).files
    plans = [plan_import(f.source, f.recording, Participant(code=f"N-{n}")) for n, f in enumerate(files)]
    batch = BatchImport(plans=plans, riders=[], left_out=[])
    add_ride(study, "P-07", seed=7)
    with ThreadPoolExecutor() as pool:
        list(pool.map(batch.finish, [study, study]))
    assert [one.name for one in batch.imported] == ["ride one.txt"]
    assert ["taken.txt" in reason for reason in batch.left_out] == [True]
    assert participant_codes(study) == ["N-1", "P-07"]


def test_the_trace_gives_heart_rate_and_breaks_at_a_gap():
    time_s = np.r_[1:61, 121:181].astype(float)
    trace = preview_trace(Beats(time_s, np.full(120, 1000.0), time_s == 121)).data[0]
    in_gap = (trace.x > 1.05) & (trace.x < 2)
    assert np.isnan(trace.y[in_gap]).all()
    assert (trace.y[~in_gap] == 60).all()


def test_files_of_one_name_go_to_the_people_whose_folders_they_are_in(tmp_path, study_path):
    for seed, person in enumerate(("anna", "bob")):
        (tmp_path / "rides" / person).mkdir(parents=True)
        (tmp_path / "rides" / person / "rr.txt").write_bytes(rr_file(ride_intervals(seed)).content)
    results = import_files(study_path, ImportRequest(files=[tmp_path / "rides"]))
    assert [result.imported.participant for result in results] == ["anna", "bob"]
