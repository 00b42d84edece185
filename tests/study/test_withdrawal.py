import pytest

from engine.errors import InputError
from engine.formats.recording import Kind, Recording
from engine.models.spec import TrainingSpec
from engine.models.validation import validate
from engine.signals.beats import Beats
from engine.study.administration.erasure import erase_person
from engine.study.analysis.cohort import load_cohort
from engine.study.analysis.results import WITHDRAWN, sessions_table
from engine.study.enrolment.consent import (
    record_consent,
    reuse_allowed_codes,
    withdraw_consent,
    withdrawn_codes,
)
from engine.study.enrolment.forms import all_questionnaires
from engine.study.enrolment.participants import set_status
from engine.study.enrolment.questionnaires import save_draft
from engine.study.enrolment.screening import ELIGIBILITY
from engine.study.handle import Study
from engine.study.importing.attachments import attach_file
from engine.study.modelling import saved_models as models
from engine.study.modelling.descriptors import included_sessions
from engine.study.modelling.model_summaries import model_card
from engine.study.recordings.quality import decide_exclusion
from tests.support.consent import add_consented, consent_form
from tests.support.model_tables import graded
from tests.support.recordings import add_ride, ride_intervals, rr_file


@pytest.fixture(scope="module")
def left(tmp_path_factory):
    """P00 withdrew consent, though their status says otherwise; P01 has only the status; P02 stays."""
    with Study.open(tmp_path_factory.mktemp("left") / "study.duckdb") as study:
        for seed, code in enumerate(("P00", "P01", "P02")):
            add_consented(study, code)
            add_ride(study, code, seed=seed)
        decide_exclusion(study, 1, excluded=False, reason="Good enough")
        withdraw_consent(study, "P00", "Moved")
        set_status(study, "P00", "enrolled")
        set_status(study, "P01", "withdrawn", "Moved")
        yield study


def test_either_kind_of_withdrawal_leaves_the_results_with_its_reason(left):
    assert (withdrawn_codes(left), reuse_allowed_codes(left)) == ({"P00", "P01"}, {"P02"})
    assert sessions_table(left)["exclusion_reason"].dropna().tolist() == [WITHDRAWN, WITHDRAWN]
    assert included_sessions(left)["participant"].tolist() == ["P02"]
    cohort = load_cohort(left)
    assert (cohort.people["participant"].tolist(), cohort.left_out) == (["P02"], "Left out: 2 withdrawn.")


@pytest.mark.parametrize(("code", "session_id"), [("P00", 1), ("P01", 2)])
def test_nothing_more_is_collected_after_a_withdrawal(left, code, session_id):
    rr_ms, item = ride_intervals(9), all_questionnaires(left)[ELIGIBILITY].items[0]
    recording = Recording(format="rr-text", kind=Kind.RR, beats=Beats.from_intervals(rr_ms))
    for collect in (
        lambda: add_ride(left, code, seed=9),
        lambda: attach_file(left, session_id, recording, rr_file(rr_ms)),
        lambda: save_draft(left, code, 1, ELIGIBILITY, {item.key: True}),
        lambda: decide_exclusion(left, session_id, excluded=False, reason="Good enough"),
    ):
        with pytest.raises(InputError, match=f"{code} has withdrawn"):
            collect()


def test_a_model_says_who_has_left_and_loses_the_rows_of_the_erased(study):
    table, spec = graded(), TrainingSpec(model="logistic")
    validation = validate(table, spec)
    add_consented(study, "p01")
    model_id = models.save_model(study, "Levels", table, spec, validation)
    withdraw_consent(study, "p01", "Moved")
    assert "1 withdrew later" in models.find_model(study, model_id).cautions[0]
    assert "P01" not in set(models.load_kept_table(study, model_id).rows["participant"])
    record_consent(study, "p01", consent_form())
    assert models.find_model(study, model_id).cautions == []

    assert "SVM" in erase_person(study, "p01", reason="Asked").cautions[0]
    assert "since been erased" in model_card(models.find_model(study, model_id))
    rest = ["P00", "P02", "P03"]
    assert [one.participant for one in models.load_validation(study, model_id).per_participant] == rest
    kept = models.load_kept_table(study, model_id).rows
    assert kept["hr"].tolist() == table.rows.loc[table.rows["participant"].isin(rest), "hr"].tolist()
    with pytest.raises(InputError, match="P01, who withdrew or was erased"):
        models.save_model(study, "Again", table, spec, validation)
