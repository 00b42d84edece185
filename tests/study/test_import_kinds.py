import zipfile
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dashboard.launcher import STUDY_VARIABLE
from engine.errors import InputError
from engine.formats.hints import Hints
from engine.formats.recording import Channel, Kind, Recording
from engine.formats.source import SourceFile
from engine.study.analysis.overview import study_overview
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.participants import Participant, participant_codes
from engine.study.importing import imports
from engine.study.importing.batch import BatchImport, FilePreview, preview_file
from engine.study.importing.file_codes import suggest_codes
from engine.study.importing.imports import import_recording, plan_import
from engine.study.importing.request import ImportRequest, import_files
from engine.study.importing.single_file import analyse_file, describe_file
from engine.study.importing.targets import BatchPlan, beats_first, suggest_target
from engine.study.settings import AnalysisSettings
from tests.support.recordings import ride_intervals, rr_file

NOON = datetime(2025, 3, 1, 12)
PERSON = Participant(code="P-01")
SETTINGS = AnalysisSettings()
PEAKS_S = np.cumsum(0.8 + 0.03 * np.sin(np.arange(70)))


def signal_file(kind="ecg"):
    time_s = np.arange(0, PEAKS_S[-1] + 0.6, 1 / 250)
    values = np.exp(-(((time_s[:, None] - PEAKS_S) / 0.012) ** 2)).sum(axis=1) + 0.02 * np.sin(9 * time_s)
    text = "\n".join(f"{value:.4f}" for value in values)
    return SourceFile("signal.csv", text.encode(), hints=Hints(kind=kind, rate_hz=250, unit="mV"))


def gas_file(*, minutes_late=0):
    time_s = np.arange(5.0, 400, 5)
    recording = Recording(
        format="cart",
        kind=Kind.GAS,
        channels={"vo2_ml_min": Channel(time_s, 500 + 5 * time_s + minutes_late)},
        started_at=NOON + timedelta(minutes=minutes_late),
    )
    source = SourceFile(f"gas{minutes_late}.xlsx", str(minutes_late).encode())
    return FilePreview(source=source, recording=recording, correction=None, warnings=())


def page(module, study, monkeypatch):
    monkeypatch.setenv(STUDY_VARIABLE, str(study.path))
    return AppTest.from_string(
        f"from dashboard.views.{module} import render\nrender()", default_timeout=60
    ).run()


def test_an_ecg_is_described_by_its_samples_and_analysed_through_its_peaks():
    source = signal_file()
    described = describe_file(source)
    assert (described["kind"], described["sum_s"], described["rate_hz"]) == ("ecg", None, 250)
    assert described["n"] == len(source.content.splitlines())
    assert analyse_file(source, SETTINGS)["hrv"]["mean_hr"] == pytest.approx(75, abs=0.5)


def test_emg_is_not_analysed_as_beats():
    with pytest.raises(InputError, match="holds EMG and no heartbeats"):
        analyse_file(signal_file("emg"), SETTINGS)


def test_an_ecg_is_imported_with_its_peaks_or_not_at_all(study, monkeypatch):
    file = preview_file(signal_file(), SETTINGS)
    planned = plan_import(file.source, file.recording, PERSON)

    def refuse(*_, **__):
        raise InputError("No peaks.")

    with monkeypatch.context() as patch:
        patch.setattr(imports, "detect_peaks", refuse)
        with pytest.raises(InputError, match="No peaks"):
            import_recording(study, planned)
    assert (participant_codes(study), study.database.count("signal_chunks")) == ([], 0)
    import_recording(study, planned)
    assert sessions_table(study)["beats"][0] == pytest.approx(len(PEAKS_S) - 1, abs=3)


def test_files_that_overlap_in_time_share_a_visit_with_the_beats_first(study):
    ride = preview_file(rr_file(ride_intervals()), SETTINGS)
    ride = replace(ride, recording=replace(ride.recording, started_at=NOON))
    plan = BatchPlan(study)
    for file in beats_first([gas_file(minutes_late=2), gas_file(minutes_late=200), ride]):
        plan.add(file, PERSON, suggest_target(file.recording, plan.targets("p-01")))
    batch = BatchImport(plans=plan.plans, riders=[], left_out=[])
    batch.finish(study)
    assert [(one.visit, one.attached) for one in batch.imported] == [(1, False), (1, True), (2, False)]
    assert sessions_table(study)["holds"].tolist() == ["beats, gas exchange", "gas exchange"]
    later = gas_file(minutes_late=203).recording
    assert suggest_target(later, BatchPlan(study).targets("P-01")).visit == 2


def test_a_visit_of_gas_alone_is_no_failure_and_every_page_says_what_it_holds(study, monkeypatch):
    file = gas_file()
    import_recording(study, plan_import(file.source, file.recording, PERSON))
    assert not sessions_table(study)["excluded"].any()
    assert study_overview(study).attention.empty
    for module in ("session", "stages", "quality"):
        app = page(module, study, monkeypatch)
        assert not app.exception
        assert any("gas exchange" in text.value for text in [*app.info, *app.markdown])


@pytest.mark.parametrize(
    ("names", "codes"),
    [
        (["all/p01/ride.fit", "all/S07/day1/ride.fit", "S08.zip/a.txt"], ["P-01", "S07", "S08"]),
        (["all/anna/rr.txt", "all/bob/rr.txt", "all/other.txt"], ["anna", "bob", "other"]),
        (["visit1/P02.txt", "visit2/P02.txt"], ["P02", "P02"]),
    ],
)
def test_participants_are_matched_by_folder_too(names, codes):
    assert suggest_codes(names, ["P-01"]) == codes


def test_a_zip_gives_a_result_for_each_file_and_more_can_be_attached(study, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("S01/notes.txt", "hello")
        archive.writestr("S01/ride.txt", rr_file(ride_intervals()).content)
    failed, ride = import_files(study.path, ImportRequest(files=[tmp_path / "all.zip"]))
    assert (failed.outcome, ride.imported.participant) == ("failed", "S01")
    emg = signal_file("emg")
    (tmp_path / emg.name).write_bytes(emg.content)
    request = ImportRequest(files=[tmp_path / emg.name], hints=emg.hints, attach_to=ride.imported.session_id)
    assert import_files(study.path, request)[0].line == "Attached signal.csv to visit 1 of S01"
    with pytest.raises(InputError, match="belongs to S01"):
        import_files(study.path, replace(request, participant="S02"))


def test_the_page_reads_an_unnamed_table_once_its_column_is_picked(study, monkeypatch):
    table = "a,b,c\n" + "\n".join(f"7,{value:.0f},1" for value in ride_intervals())
    app = page("import_files", study, monkeypatch)
    app.file_uploader[0].set_value([("odd.csv", table.encode(), "text/csv")]).run()
    assert not app.button
    app.multiselect[0].set_value([2]).run()
    assert "300 beats" in app.success[0].value
    app.button(key="import_button").click().run()
    assert sessions_table(study)["beats"].tolist() == [1300]


def test_many_files_get_a_table_and_are_all_imported(study, monkeypatch):
    files = [(f"S{n}.txt", rr_file(ride_intervals(n, 200)).content, "text/plain") for n in range(7)]
    app = page("import_files", study, monkeypatch)
    app.file_uploader[0].set_value(files).run()
    assert [box.label for box in app.selectbox] == ["Look at a file"]
    app.button(key="import_button").click().run()
    assert participant_codes(study) == [f"S{n}" for n in range(7)]
