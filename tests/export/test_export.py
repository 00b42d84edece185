"""One small study with something identifying typed into every box, exported in each way."""

import csv
import errno
import json
import os
from datetime import date, datetime, timedelta
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from engine.cli.main import app
from engine.errors import ConflictError, InputError, NotAllowedError
from engine.formats.detect import read_recording
from engine.formats.recording import Channel, Kind, Recording
from engine.formats.source import SourceFile
from engine.signals.artifacts import METHODS
from engine.signals.beats import Beats
from engine.spreadsheet import changed_by_spreadsheets
from engine.store.change import LOCK_KEY
from engine.store.secret import read_secret
from engine.study.account import Account
from engine.study.enrolment.consent import record_consent, withdraw_consent
from engine.study.enrolment.identities import Identity
from engine.study.enrolment.participants import Participant, add_participant, enrol
from engine.study.enrolment.questionnaires import score_labels, submit
from engine.study.enrolment.vigilance import save_run
from engine.study.export import sources
from engine.study.export.delivery import export_folder, export_zip
from engine.study.export.dictionary import described_columns, table_descriptions
from engine.study.export.masking import date_shifts, masked_rows
from engine.study.export.methods import methods_text
from engine.study.export.plan import plan_export
from engine.study.export.rr_text import write_rr_text
from engine.study.handle import Study
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.references import Reference, set_reference
from engine.study.recordings.session_data import load_session
from engine.study.recordings.sessions import add_session
from engine.study.settings import AnalysisSettings, load_settings
from engine.study.tables import TABLES
from engine.timeline import Stage
from tests.support.consent import add_consented, consent_form
from tests.support.pages import new_tab, open_page, use_study
from tests.support.recordings import noisy_intervals, ride_intervals, rr_file
from tests.support.vigilance import sent_run

PLANTED = ["Quillfeather", "zq@example.org", "1931-03-25", "2024-05-0", "2024-05-17", "holiday-ride"]
FORMULA = "=HYPERLINK(1)"
STARTS = [datetime(2024, 5, 3, 9, 30), datetime(2024, 5, 17, 14, 5)]
CONSENTED_ON = date(2024, 5, 1)
ANSWERS = {
    "effort": 7,
    "tiredness": 4,
    "limit": "legs",
    "symptoms": True,
    "comfort": 1,
    "instructions": 1,
    "would_repeat": True,
}
STAGES = [
    Stage(phase="exercise", start_s=180 + 70 * step, end_s=250 + 70 * step, power_w=100 + 30 * step)
    for step in range(5)
]


def add_test(study, code, rr_ms, *, started_at=None, reference_bpm=None):
    beats = Beats.from_intervals(rr_ms)
    late = np.arange(len(beats)) >= 100
    beats = Beats(beats.time_s + 20 * late, beats.rr_ms, np.arange(len(beats)) == 100)
    power = {"power_w": Channel(np.array([1.0, 2.0]), np.array([100.0, 110.0]))}
    recording = Recording(
        format="rr-text",
        kind=Kind.RR,
        beats=beats,
        started_at=started_at,
        channels=power,
        warnings=("Quillfeather",),
    )
    source = rr_file(rr_ms, f"Quillfeather holiday-ride {code}.txt")
    session_id = add_session(study, code, recording, source=source, stages=STAGES)
    if reference_bpm:
        set_reference(study, session_id, Reference(kind="ventilatory", threshold=1, hr_bpm=reference_bpm))
    return session_id


def researcher_of(study):
    with study.change("add user", despite_lock=True) as change:
        change.put("users", {"email": "r@example.org"}, {"name": "R", "roles": ["researcher"]})
    return study.used_by(Account(study.database, "r@example.org"))


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    with Study.open(
        tmp_path_factory.mktemp("export") / "Quillfeather.duckdb", actor="Dr Quillfeather"
    ) as study:
        identity = Identity(name="Zelda Quillfeather", contact="zq@example.org", birth_date=date(1931, 3, 25))
        enrol(study, Participant(code="007", study_group=FORMULA), identity)
        record_consent(study, "007", consent_form(taken_by="Quillfeather", taken_on=CONSENTED_ON))
        add_test(study, "007", ride_intervals(0) * 1000 / 1024, started_at=STARTS[0], reference_bpm=120)
        noisy = add_test(study, "007", noisy_intervals(), started_at=STARTS[1])
        decide_exclusion(study, noisy, excluded=True, reason="Quillfeather's strap slipped")
        submit(study, "007", 1, "post-test", ANSWERS | {"symptom_details": "Quillfeather felt dizzy"})
        save_run(study, "007", 1, "before", sent_run([250, 300], void_reason="Quillfeather sneezed"))
        add_participant(study, Participant(code="REFUSED", age_years=34.7))
        record_consent(study, "REFUSED", consent_form(reuse=False))
        add_test(study, "REFUSED", ride_intervals(1), reference_bpm=135)
        add_consented(study, "GONE")
        add_test(study, "GONE", ride_intervals(2), reference_bpm=100)
        withdraw_consent(study, "GONE", "Quillfeather said so")
        add_participant(study, Participant(code="UNASKED", simulated=True))
        add_participant(study, Participant(code="DECLINED"), status="screened")
        record_consent(study, "DECLINED", consent_form(take_part=False))
        with study.change("lock") as change:
            change.put("study_info", {"key": LOCK_KEY}, {"value": "true"})
        yield study


@pytest.fixture(scope="module")
def coded(planted):
    """By the owner, from whom nothing is withheld: the export alone must keep it out."""
    (planted.path.parent / "coded").mkdir()
    export_folder(planted, planted.path.parent / "coded")
    return planted.path.parent / "coded"


@pytest.fixture(scope="module")
def published(planted):
    with ZipFile(BytesIO(export_zip(researcher_of(planted), publication=True))) as archive:
        archive.extractall(planted.path.parent / "published")
    return planted.path.parent / "published"


@pytest.fixture(scope="module")
def identified(planted):
    folder = planted.path.parent / "identified"
    result = CliRunner().invoke(app, ["export", str(folder), "--identified", "--study", str(planted.path)])
    assert (result.exit_code, result.stdout) == (0, "")
    return folder


def read(folder, name):
    return pd.read_parquet(folder / f"{name}.parquet")


def everything_in(folder):
    """File names, bytes, and the decoded text and dates of Parquet."""
    files = [path for path in folder.rglob("*") if path.is_file()]
    cells = [
        pd.read_parquet(path).select_dtypes(exclude="number").to_csv() for path in folder.glob("*.parquet")
    ]
    return "\n".join([*(path.name + path.read_bytes().decode("latin-1") for path in files), *cells])


def audit_text(study):
    return " ".join(row["detail"] for row in study.database.rows("audit_details"))


def test_nothing_identifying_is_in_any_byte_or_cell(coded, published, identified):
    for folder in (coded, published):
        held = everything_in(folder)
        assert [text for text in PLANTED if text in held] == []
    held = everything_in(identified)
    assert [text for text in PLANTED if text not in held] == ["holiday-ride"]
    assert "IDENTIFIED" in (identified / "README.md").read_text(encoding="utf-8")


def test_every_column_of_every_table_has_a_dictionary_entry(planted, identified):
    tables = dict(sources.study_tables(planted, plan_export(planted, identified=True)))
    tables |= sources.session_tables(planted, "007", 1, load_session(planted, 1).correction)
    assert set(TABLES) < set(tables) == set(table_descriptions(identified=True))
    dictionary = pd.read_csv(identified / "data_dictionary.csv")
    assert dictionary[["type", "meaning"]].notna().all(axis=None)
    for name, table in tables.items():
        listed = dictionary.loc[dictionary["table"] == name, "column"].tolist()
        assert listed == list(table.columns) == list(read(identified, name).columns), name


def test_a_new_column_is_not_let_through_because_another_table_has_one_of_its_name(planted):
    names = ["participant", "note", "reason", "name", "label", "nickname"]
    kept = described_columns("participants", names, score_labels=score_labels(planted))
    assert [column.name for column in kept] == ["participant"]


def test_csv_equals_parquet(coded):
    for name in table_descriptions(identified=False):
        typed = read(coded, name).replace(FORMULA, f"'{FORMULA}").replace("", None)
        text = pd.read_csv(coded / f"{name}.csv", dtype=str, keep_default_na=False, na_values=[""])
        assert text.isna().equals(typed.isna()), name
        for column in typed:
            values, cells = typed[column].dropna(), text[column].dropna()
            if values.dtype.kind in "if":
                assert list(map(float, cells)) == values.tolist(), (name, column)
            else:
                assert cells.str.lower().tolist() == [str(value).lower() for value in values], (name, column)


@pytest.mark.parametrize("name", ["segments", "scores"])
def test_parquet_equals_the_studys_results(planted, coded, name):
    own = planted.results(name).query("participant != 'GONE'").reset_index(drop=True)
    exported = read(coded, name)
    assert len(own)
    pd.testing.assert_frame_equal(
        exported.where(exported.notna()), own.where(own.notna()).astype(exported.dtypes)
    )


def test_beats_are_given_raw_with_flags_and_corrected(planted, coded):
    raw, corrected = (read(coded, name).query("session_id == 2") for name in ("beats", "beats_corrected"))
    correction = load_session(planted, 2).correction
    assert raw["rr_ms"].tolist() == noisy_intervals().tolist()
    assert raw["artifact"].tolist() == correction.flags.tolist()
    assert "missed" in set(raw["kind"])
    assert corrected["rr_ms"].tolist() == correction.rr_ms.tolist()
    assert read(coded, "samples").query("session_id == 2")["value"].tolist() == [100, 110]


def test_answers_are_given_without_typed_text(coded):
    answers = read(coded, "answers").set_index("item")
    assert list(answers.index) == list(ANSWERS)
    assert answers["number"][["effort", "tiredness", "symptoms"]].tolist() == [7, 4, 1]
    assert answers["choice"]["symptoms"] == "Yes"
    assert pd.notna(answers["choice"]["limit"])


def test_rr_text_reads_back_as_the_beats_with_their_gap(planted, coded):
    path = coded / "rr" / "007_visit1_session1.txt"
    found, stored = (
        read_recording(SourceFile(path.name, path.read_bytes())).beats,
        load_session(planted, 1).raw,
    )
    np.testing.assert_allclose(found.rr_ms, stored.rr_ms, atol=1e-6)
    np.testing.assert_allclose(found.time_s, stored.time_s, atol=1e-3)
    assert np.flatnonzero(found.after_gap).tolist() == [100]


@settings(max_examples=15)
@given(rr_ms=st.lists(st.floats(250, 2000), min_size=1, max_size=40), start_s=st.floats(0, 600_000))
def test_rr_text_is_two_plain_columns_in_seconds(tmp_path_factory, rr_ms, start_s):
    path, beats = tmp_path_factory.getbasetemp() / "rr.txt", Beats.from_intervals(rr_ms, start_s=start_s)
    write_rr_text(path, beats)
    np.testing.assert_allclose(
        np.loadtxt(path, ndmin=2).T, [beats.time_s, beats.rr_ms / 1000], rtol=0, atol=1e-6
    )


def test_a_persons_dates_move_together_and_alike_in_every_export(coded, published):
    starts = read(coded, "sessions").query("participant == '007'")["started_at"].tolist()
    shift = STARTS[0] - starts[0]
    assert shift == timedelta(days=shift.days) >= timedelta(days=31)
    assert starts[1] == STARTS[1] - shift
    assert read(coded, "consent")["taken_on"][0] == CONSENTED_ON - shift
    assert read(published, "recovery")["started_at"].tolist() == starts


def test_shifts_differ_between_people_and_studies_and_their_secret_is_shown_nowhere(planted, coded, tmp_path):
    codes = [f"P-{number}" for number in range(30)]
    shifts = date_shifts(planted, codes)
    with Study.open(tmp_path / "other.duckdb") as other:
        assert date_shifts(other, codes) != shifts
    assert len(set(shifts.values())) > 20
    assert read_secret(planted.database).hex() not in audit_text(planted) + everything_in(coded)


def test_ages_are_whole_and_the_oldest_are_grouped(coded):
    assert read(coded, "participants")["age_years"].dropna().tolist() == [90, 34]
    assert read(coded, "sessions")["age_years"].tolist() == [90, 90, 34]


def test_a_unit_that_is_no_unit_is_masked():
    rows = pd.DataFrame({"unit": ["mV", "Quillfeather"]})
    columns = described_columns("emg", rows, score_labels={})
    assert masked_rows("emg", rows, columns, {})["unit"].tolist() == ["mV", "other"]


def test_those_who_withdrew_or_declined_are_in_no_export(coded, identified):
    for folder in (coded, identified):
        assert read(folder, "participants")["participant"].tolist() == ["007", "REFUSED", "UNASKED"]
        assert "GONE" not in everything_in(folder)


def test_publication_leaves_out_those_who_refused_or_were_not_asked(coded, published):
    held = everything_in(published)
    assert "REFUSED" not in held
    assert "UNASKED" not in held
    assert (
        "1 who withdrew; 1 who declined to take part; 1 who refused reuse; 1 who gave no answer on reuse"
        in held
    )
    assert "1 participant, with 2 recordings" in held
    assert [read(folder, "agreement")["of"].max() for folder in (coded, published)] == [2, 1]


def test_the_references_of_those_left_out_calibrate_nobodys_threshold(coded, published):
    def second_over_first(folder):
        found = read(folder, "thresholds").query("session_id == 1 and method == 'peak-fraction'")["hr_bpm"]
        return found.iloc[1] / found.iloc[0]

    # With no other rider's reference, the method falls back on 70 % and 90 % of peak heart rate.
    assert second_over_first(published) == pytest.approx(90 / 70)
    assert second_over_first(coded) != pytest.approx(90 / 70, abs=0.01)


def test_a_formula_is_marked_as_text_in_csv_only_and_a_code_is_unchanged(coded):
    lines = (coded / "participants.csv").read_text().splitlines()
    assert next(csv.DictReader(lines))["study_group"] == f"'{FORMULA}"
    assert lines[1].startswith('"007",')
    assert read(coded, "participants")["study_group"][0] == FORMULA


def test_codes_that_a_spreadsheet_would_change_are_warned_of(planted):
    texts = ["007", "1E5", "MAR-1", "1-2", "P-01", "12", "MARK-1"]
    assert list(filter(changed_by_spreadsheets, texts)) == texts[:4]
    assert "007" in plan_export(planted).warnings[0]


def test_simulated_data_is_named_as_such(coded, published):
    said = [
        "SIMULATED" in (folder / "README.md").read_text(encoding="utf-8") for folder in (coded, published)
    ]
    assert said == [True, False]


def test_the_settings_travel_with_their_hash(planted, coded):
    written = json.loads((coded / "settings.json").read_text())
    assert (
        AnalysisSettings(**written["settings"]).digest
        == written["settings_hash"]
        == load_settings(planted).digest
    )


def test_the_methods_paragraph_follows_the_settings(planted, coded):
    plan, sessions = plan_export(planted), read(coded, "sessions")

    def paragraph(**changes):
        return methods_text(AnalysisSettings(**changes), plan, sessions, dict.fromkeys(TABLES, 1))

    assert "windows of 120 s" in (coded / "methods.md").read_text(encoding="utf-8")
    assert "windows of 90 s" in paragraph(window={"window_s": 90})
    by_filter = {method: paragraph(correction={"method": method}) for method in METHODS}
    assert [method for method, text in by_filter.items() if "Lipponen JA" in text] == ["lipponen-tarvainen"]


def test_exports_are_audited(planted, coded, published, identified):
    entries = planted.database.rows("audit", action="export", order_by=["entry"])
    details = [planted.database.row("audit_details", entry=entry["entry"])["detail"] for entry in entries]
    facts = [json.loads(detail)["new"][0] for detail in details]
    assert {"path": str(coded), "publication": False, "identified": False, "people": 3} in facts
    assert {"path": str(identified), "publication": False, "identified": True, "people": 3} in facts
    assert {"publication": True, "identified": False, "people": 1} in facts
    assert "r@example.org" in {entry["actor"] for entry in entries}


def test_a_report_on_the_command_line_is_audited(planted, monkeypatch):
    monkeypatch.setattr("engine.reports.build_report", lambda *_, **__: "<html>")
    assert CliRunner().invoke(app, ["report", "--session", "1", "--study", str(planted.path)]).exit_code == 0
    assert planted.database.row("audit", action="report")["subject"] == "007"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no file modes")
def test_only_the_owner_can_read_an_export(coded):
    assert {path.stat().st_mode & 0o077 for path in [coded, *coded.rglob("*")]} == {0}


def test_what_cannot_be_allowed_is_refused_before_anything_is_written(planted, coded, tmp_path):
    with pytest.raises(NotAllowedError):
        export_folder(researcher_of(planted), tmp_path / "out", identified=True)
    with pytest.raises(InputError, match="cannot be identified"):
        export_folder(planted, tmp_path / "out", identified=True, publication=True)
    with pytest.raises(InputError, match="not empty"):
        export_folder(planted, coded)
    with pytest.raises(InputError, match="is a file"):
        export_folder(planted, coded / "README.md")
    assert not list(tmp_path.glob("*out*"))


def test_a_full_disk_leaves_no_folder_and_no_audit_entry(planted, tmp_path, monkeypatch):
    def fill_disk(*_):
        assert not (tmp_path / "in" / "out").exists()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("engine.study.export.table_files.without_formulas", fill_disk)
    entries = planted.database.count("audit", action="export")
    with pytest.raises(InputError, match="No space left"):
        export_folder(planted, tmp_path / "in" / "out")
    assert list((tmp_path / "in").iterdir()) == []
    assert planted.database.count("audit", action="export") == entries


def test_a_withdrawal_during_an_export_with_no_sessions_stops_it(tmp_path, monkeypatch):
    with Study.open(tmp_path / "study.duckdb") as study:
        add_consented(study, "P-01")

        def withdraw(*_, **__):
            withdraw_consent(study, "P-01", "None given")
            return ""

        monkeypatch.setattr("engine.study.export.contents.readme_text", withdraw)
        with pytest.raises(ConflictError):
            export_folder(study, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_name_in_a_code_is_warned_of_without_telling_a_researcher_which(tmp_path):
    with Study.open(tmp_path / "study.duckdb") as study:
        enrol(study, Participant(code="MULLER1"), Identity(name="Ann Müller"))
        enrol(study, Participant(code="PLANNED-2"), Identity(name="Ann Lee"))
        [to_owner], [to_researcher] = (plan_export(one).warnings for one in (study, researcher_of(study)))
    assert "MULLER1" in to_owner
    assert "1 participant seems" in to_researcher
    assert "MULLER" not in to_researcher


def test_the_page_counts_who_is_left_out_and_offers_a_researcher_no_names(planted, monkeypatch):
    use_study(researcher_of(planted), monkeypatch)
    asked = []
    monkeypatch.setattr(
        "dashboard.views.export.export_zip", lambda _, **options: asked.append(options) or b"zip"
    )
    page = open_page(new_tab(), "export")
    assert page.radio[0].options == ["Analysis", "Publication"]
    page.radio[0].set_value("Publication").run()
    assert "1 who refused reuse" in page.markdown[0].value
    assert not page.get("download_button")
    page.button[0].click().run()
    assert len(page.get("download_button")) == 1
    assert [(options["publication"], options["identified"]) for options in asked] == [(True, False)]
