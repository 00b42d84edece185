from datetime import date

import pytest

from dashboard.widgets.download import audited
from engine import Study
from engine.errors import NotAllowedError
from engine.store.change import LOCK_KEY
from engine.study.account import Account
from engine.study.administration.users import set_roles
from engine.study.enrolment.consent import current_consent, record_consent
from engine.study.enrolment.identities import Identity
from engine.study.enrolment.participants import Participant, enrol, set_status
from engine.study.recordings.quality import decide_exclusion
from engine.study.review.recovery_review import recovery_review
from engine.study.review.reviews import latest_review, save_draft, sign_review
from engine.study.roles import Role
from tests.support.consent import consent_form
from tests.support.pages import faults_on_every_page, new_tab, open_page, use_study
from tests.support.recordings import add_ride
from tests.support.team import PAGES_OF, email_of

NAME = "Quillfeather"
VIEWS_DIFFER_BY_ROLE = {"participants", "participant", "session", "quality"}
CONTROLS = {
    "Run a test": {Role.COORDINATOR},
    "Open the guided visit": {Role.COORDINATOR},
    "Add participant": {Role.COORDINATOR},
    "Save status": {Role.COORDINATOR},
    "Rename": {Role.COORDINATOR},
    "Sign": {Role.CLINICIAN},
    "Reject": {Role.COORDINATOR, Role.RESEARCHER},
    "Save lactate thresholds": {Role.RESEARCHER},
}


def as_role(study, role, *, email=None):
    email = email or email_of(role)
    set_roles(study, email, [role])
    return study.used_by(Account(study.database, email))


def add_named_rider(study, code="P-01"):
    identity = Identity(name=f"Ada {NAME}", contact=f"{NAME}@example.org", birth_date=date(1990, 3, 4))
    enrol(study, Participant(code=code, sex="female", weight_kg=60), identity)
    record_consent(study, code, consent_form(guardian=NAME))
    return add_ride(study, code, seed=int(code[-1]))


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    """With a name in each place where one can be typed. Locked, so that a page which writes on opening fails."""
    with Study.open(tmp_path_factory.mktemp("roles") / "study.duckdb") as study:
        first, second = add_named_rider(study), add_named_rider(study, "P-02")
        decide_exclusion(study, first, excluded=False, reason=f"{NAME} sneezed")
        decide_exclusion(study, second, excluded=True, reason=f"{NAME} coughed")
        set_status(study, "P-01", "completed", f"{NAME} is done")
        sign_review(study, recovery_review(study, first), note=f"{NAME} is well", name="C-1")
        save_draft(study, second, f"Call {NAME}")
        with study.change("lock") as change:
            change.put("study_info", {"key": LOCK_KEY}, {"value": "true"})
        yield study


def everything_sent(page):
    """As bytes, which covers the cells of tables and the data of charts."""
    return b"".join(node.proto.SerializeToString() for node in page.main if getattr(node, "proto", None))


def each_view(tab, path):
    page = open_page(tab, path)
    yield page
    if path in VIEWS_DIFFER_BY_ROLE:
        for view in page.segmented_control[0].options[1:]:
            yield page.segmented_control[0].set_value(view).run()


@pytest.mark.parametrize("role", Role)
def test_every_page_of_a_role_opens_whole_and_names_reach_only_those_who_may_see_them(
    locked, role, monkeypatch
):
    user = as_role(locked, role)
    use_study(user, monkeypatch)
    tab, faults, named, buttons = new_tab(), [], set(), set()
    for path in sorted(PAGES_OF[role]):
        for page in each_view(tab, path):
            faults += [(path, fault.value) for fault in (*page.exception, *page.error)]
            buttons |= {button.label for button in page.button}
            if NAME.encode() in everything_sent(page):
                named.add(path)
    assert faults == []
    assert {label for label, roles in CONTROLS.items() if role in roles} == buttons & set(CONTROLS)
    if role is Role.CLINICIAN:
        assert {"worklist", "recovery"} <= named
    elif role is not Role.COORDINATOR:
        assert named == set()


def test_every_page_opens_on_an_empty_study(study, monkeypatch):
    assert faults_on_every_page(study, monkeypatch) == []


def test_whoever_is_signed_in_signs_and_takes_consent_as_their_account(study):
    session_id = add_named_rider(study)
    record_consent(as_role(study, Role.COORDINATOR), "P-01", consent_form(taken_by="Someone else"))
    assert current_consent(study, "P-01").taken_by == "coordinator@example.org"
    sign_review(
        as_role(study, Role.CLINICIAN), recovery_review(study, session_id), note="", name="Someone else"
    )
    assert latest_review(study, session_id).signature.signed_by == "clinician@example.org"


def test_a_download_is_made_and_audited_at_the_press_and_ends_with_the_role(locked):
    def entries():
        return [row["actor"] for row in locked.database.rows("audit", action="download")]

    download = audited(
        as_role(locked, Role.CLINICIAN, email="d@example.org"), lambda: "cells", "worklist.csv"
    )
    assert entries() == []
    assert download() == "cells"
    as_role(locked, Role.RESEARCHER, email="d@example.org")
    with pytest.raises(NotAllowedError, match="roles have changed"):
        download()
    assert entries() == ["d@example.org"]
