import html
import json
import re
from functools import cache, partial

import pytest
from typer.testing import CliRunner

from engine import InputError, Study
from engine.cli.main import app
from engine.reports import build_report, report_file_name
from engine.study.analysis.results import segments_table
from engine.study.enrolment.identities import Identity
from engine.study.enrolment.participants import Participant, enrol, exclude
from engine.study.info import name_study
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.sessions import insert_session, set_stages
from engine.study.review.recovery_review import recovery_review
from engine.study.review.reviews import sign_review
from engine.study.settings import AnalysisSettings, save_settings
from engine.version import __version__
from tests.support.recordings import STAGES, add_ride, ride_intervals

TYPED = "<b>x</b> </script><!--"
STAGED, UNSTAGED, TINY = 1, 2, 3
SUBJECTS = [{}, {"code": "P-01"}, {"session_id": STAGED}]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("reports") / "study.duckdb", actor="tester") as study:
        name_study(study, TYPED)
        enrol(study, Participant(code="P-01", sex="female", weight_kg=61), Identity(name="Zenobia Quill"))
        add_ride(study)
        add_ride(study, seed=1, stages=())
        add_ride(study, "P-02", rr_ms=ride_intervals(beats=35), stages=())
        decide_exclusion(study, UNSTAGED, excluded=True, reason="Strap slipped")
        enrol(study, Participant(code="P-03"), Identity())
        exclude(study, "P-03", TYPED)
        yield study


@pytest.fixture(scope="module")
def report_of(small):
    return cache(partial(build_report, small))


def words(report):
    markup = re.sub(r"<(script|style)\b.*?</\1>", "", report, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def charts(report):
    return [
        json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', report)
    ]


@pytest.mark.parametrize("subject", SUBJECTS)
def test_a_report_names_its_origin_and_no_participant_and_keeps_typed_text(report_of, subject):
    report = report_of(**subject)
    text = words(report)
    assert f"Exertlab {__version__}" in text
    assert re.search(r"Settings [0-9a-f]{12}", text)
    assert "research tool" in text
    assert "default-src 'none'" in report
    assert "Zenobia" not in report
    assert TYPED in text
    assert TYPED not in report
    assert not re.search(r"\b(nan|None|NaT)\b|<NA>", text)


def test_typed_text_in_a_chart_stays_inside_its_data_and_plotly_is_there_once(report_of):
    report = report_of()
    assert html.escape(TYPED) in json.dumps(charts(report)[0])
    assert report.count("<script>") == 1


def test_the_session_report_has_each_segments_figures(small, report_of):
    text = words(report_of(session_id=STAGED))
    stage = segments_table(small, session_id=STAGED).set_index("label").loc["Stage 1"]
    assert f"Stage 1 100 4 (CR10) {stage['mean_hr']:.0f} {stage['alpha1']:.2f}" in text


def test_a_session_with_no_stages_says_why_it_is_excluded_and_what_cannot_be_told(report_of):
    text = words(report_of(session_id=UNSTAGED))
    assert "Excluded from cohort results: Strap slipped" in text
    assert "Cannot tell the thresholds." in text
    assert "Cannot tell VO2max" in text


def test_a_few_beats_are_reported_as_too_few(report_of):
    assert "Cannot tell how α1 changed" in words(report_of(session_id=TINY))


def test_visits_stand_side_by_side(small, report_of):
    text = words(report_of(code="P-01"))
    assert "Measure Visit 1 Visit 2" in text
    assert "Data measured measured, excluded" in text
    assert "no finished session" in words(report_of(code="P-03"))
    assert report_file_name(small, session_id=UNSTAGED) == "report-P-01-visit-2.html"


@pytest.mark.parametrize(
    ("subject", "message"),
    [
        ({"session_id": 99}, "no finished session 99"),
        ({"code": "P-99"}, "no participant 'P-99'"),
        ({"session_id": 1, "code": "P-01"}, "only one"),
    ],
)
def test_an_unknown_subject_is_refused(small, subject, message):
    with pytest.raises(InputError, match=message):
        build_report(small, **subject)


def test_the_study_report_gives_each_methods_error_on_real_riders(actes_path):
    with Study.open(actes_path) as study:
        text = words(build_report(study))
        errors_bpm = study.results("agreement").set_index("method").loc["combined", "mae"]
    for threshold, error_bpm in enumerate(errors_bpm, start=1):
        assert f"Threshold {threshold}. Combined is out by {error_bpm:.1f} bpm" in text


def test_an_empty_study_reports_its_changed_settings(study):
    before = words(build_report(study))
    save_settings(study, AnalysisSettings(quality={"max_artifact_pct": 7}))
    after = words(build_report(study))
    assert "Nobody is enrolled yet." in before
    assert re.search(r"the defaults, except Excluding recordings › .*: 7", after)
    assert re.search(r"Settings \w{12}", before)[0] not in after


def test_a_replayed_recording_is_marked_in_every_report(study):
    session_id = add_ride(study)
    with study.change("mark as replayed") as change:
        change.put("sessions", {"session_id": session_id}, {"simulated": True, "origin": "replay"})
    for subject in SUBJECTS:
        assert re.search(r'class="notice">[^<]*[Rr]eplayed', build_report(study, **subject))


def test_a_test_interrupted_before_its_first_beat_has_reports(study):
    enrol(study, Participant(code="P-01"), Identity())
    with study.change("start a test") as change:
        details = {"status": "interrupted", "origin": "live", "simulated": False}
        insert_session(study, change, "P-01", details)
    for subject in SUBJECTS:
        assert "Cannot be analysed" in words(build_report(study, **subject))


def test_a_change_after_signing_is_reported(study):
    session_id = add_ride(study)
    sign_review(study, recovery_review(study, session_id), note="Fine", name="Dr A")
    assert "Changed since signed" not in build_report(study, session_id=session_id)
    set_stages(study, session_id, STAGES[:-1])
    text = words(build_report(study, session_id=session_id))
    assert "Changed since signed" in text
    assert "Signed by Dr A" in text


def test_the_command_writes_a_whole_file_or_leaves_things_as_they_were(study_path, tmp_path):
    def report(*arguments):
        arguments = ["report", *map(str, arguments), "--study", str(study_path)]
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    with Study.open(study_path):
        pass
    assert report().stdout.rstrip().endswith("</html>")
    target = tmp_path / "out" / "study.html"
    with pytest.raises(InputError, match="Cannot write the report"):
        report(target)
    target.parent.mkdir()
    report("--out", target)
    written = target.read_bytes()
    assert b"Study report" in written
    with pytest.raises(InputError, match="no finished session 4"):
        report(target, "--session", 4)
    with pytest.raises(InputError, match=r"must end in \.html"):
        report(study_path)
    assert [(path, path.read_bytes()) for path in target.parent.iterdir()] == [(target, written)]
