"""What does the study hold about one person?"""

from typing import Any

import streamlit as st

from dashboard.choices import remember
from dashboard.context import current_study
from dashboard.navigation import go_to, may_open
from dashboard.widgets.consent import show_consent_summary
from dashboard.widgets.messages import confirm_and_refresh, nothing_yet, plain
from dashboard.widgets.output import show_table
from dashboard.widgets.participant_form import participant_form
from dashboard.widgets.participant_status import status_form
from dashboard.widgets.pickers import pick_participant, pick_view
from dashboard.widgets.questionnaire import show_responses
from dashboard.widgets.screening import show_screening_summary
from dashboard.widgets.vigilance import show_vigilance_results
from engine.study.enrolment.history import Visit, participant_history, participant_visits
from engine.study.enrolment.identities import get_identity
from engine.study.enrolment.participants import get_participant, get_standing, participant_codes
from engine.study.handle import Study
from engine.study.live.protocols import protocol_labels, study_protocols
from engine.study.roles import Permission

_VISITS, _EDIT, _STATUS, _HISTORY = "Consent and visits", "Edit details", "Change status", "History"


def render() -> None:
    st.title("Participant")
    study = current_study()
    codes = participant_codes(study)
    if not codes:
        nothing_yet("Nobody is in the study yet.", page="visit", label="Enrol a participant")
        return
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row, st.container(width=280):
        code = pick_participant(codes)
    # A key for each person, so that asking for one name does not show the next.
    named = row.toggle("Show name and contact", key=f"show_identity_{code}")
    enrols = study.may(Permission.ENROL)
    if enrols and row.button("Open the guided visit", type="primary", icon=":material/checklist:"):
        go_to("visit", participant=code)
    with st.container():
        _details(study, code, named=named)

    view = pick_view(
        [_VISITS, _EDIT, _STATUS, _HISTORY] if enrols else [_VISITS, _HISTORY], "participant_view"
    )
    if view == _EDIT:
        if participant_form(study, code):
            _saved(f"The details of {code} were saved.")
    elif view == _STATUS:
        if status_form(study, code):
            _saved(f"The status of {code} was saved.")
    elif view == _HISTORY:
        _history(study, code, named=named)
    else:
        _consent_and_visits(study, code)


def _saved(message: str) -> None:
    remember("participant_view", _VISITS)
    confirm_and_refresh(message)


def _details(study: Study, code: str, *, named: bool) -> None:
    person, standing = get_participant(study, code), get_standing(study, code)
    identity = get_identity(study, code) if named else None
    who = f"{code}, {identity.name}" if identity and identity.name else code
    status = "excluded at screening" if standing.excluded else standing.status
    st.subheader(plain(f"{who}: {status}"), anchor=False)
    facts = {"Reason": standing.reason, "Group": person.study_group}
    if identity:
        facts |= {"Contact": identity.contact or "not given", "Born": str(identity.birth_date or "not given")}
    if known := [f"**{label}:** {plain(text)}" for label, text in facts.items() if text]:
        st.markdown(" · ".join(known))
    if person.simulated:
        st.caption("A simulated participant.")
    sex, *columns = st.columns(4)
    sex.metric("Sex", person.sex or "–")
    figures = (
        ("Age", person.age_years, "years"),
        ("Weight", person.weight_kg, "kg"),
        ("Height", person.height_cm, "cm"),
    )
    for column, (label, value, unit) in zip(columns, figures, strict=True):
        column.metric(label, "–" if value is None else f"{value:.4g} {unit}")


def _consent_and_visits(study: Study, code: str) -> None:
    show_consent_summary(study, code)
    visits = participant_visits(study, code)
    if not visits:
        advice = " Open the guided visit to begin the first." if may_open("visit") else ""
        st.info(f"No visit yet.{advice}", icon=":material/info:")
    for visit in reversed(visits):
        with st.container(border=True):
            _visit(study, code, visit)


def _visit(study: Study, code: str, visit: Visit) -> None:
    st.subheader(f"Visit {visit.number}", anchor=False)
    if not visit.sessions:
        st.caption("No test has been recorded at this visit yet.")
    for session in visit.sessions:
        _session_link(study, code, session)
    show_screening_summary(study, code, visit.number)
    show_responses(study, code, visit.number)
    show_vigilance_results(study, code, visit.number)


def _session_link(study: Study, code: str, session: dict[str, Any]) -> None:
    titles = protocol_labels(study_protocols(study))
    started = session["started_at"] and f"{session['started_at']:%Y-%m-%d %H:%M}"
    facts = (
        titles.get(session["protocol"], session["protocol"]),
        started,
        session["status"],
        session["simulated"] and "replayed or simulated",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        page = "run" if session["status"] == "recording" else "session"
        if may_open(page) and st.button("Open the session", key=f"open_session_{session['session_id']}"):
            go_to(page, participant=code, session=session["session_id"])
        st.markdown(plain(" · ".join(filter(None, facts))))


def _history(study: Study, code: str, *, named: bool) -> None:
    st.caption(
        "Every change, newest first. Names, contacts and birth dates show only when you ask for them above."
    )
    show_table(
        participant_history(study, code, with_identity=named),
        "participant_history",
        columns={"when": st.column_config.DatetimeColumn("When", format="YYYY-MM-DD HH:mm")},
    )
