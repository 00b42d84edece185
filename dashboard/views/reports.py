"""Which report do you want to keep, send or print?"""

import streamlit as st

from dashboard.widgets.messages import nothing_yet
from dashboard.widgets.pickers import pick_participant, pick_session, pick_view
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.report_download import show_report_download
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.participants import participant_codes
from engine.study.roles import Permission

_SESSION, _PARTICIPANT, _STUDY = "One session", "One participant", "Whole study"
_CONTENTS = {
    _SESSION: "Summary, quality, timeline, segments, thresholds, zones, fitness, recovery and the clinician's "
    "signed note.",
    _PARTICIPANT: "Visits side by side, questionnaire scores, vigilance, and each session in short.",
    _STUDY: "Enrolment, Table 1, quality, α1 against effort, agreement of the thresholds, and recovery.",
}


def render() -> None:
    st.title("Reports")
    study = analysed_study()
    codes = participant_codes(study)
    if not codes:
        nothing_yet("There is nothing to report yet. Enrol a participant or import a recording first.")
        return
    st.markdown("#### A report is one file to keep, send or print.")
    view = pick_view(list(_CONTENTS), "report_view")
    st.markdown(_CONTENTS[view])
    if view == _STUDY:
        show_report_download(study)
    elif view == _PARTICIPANT:
        with st.columns(2)[0]:
            code = pick_participant(codes)
        show_report_download(study, code=code)
    elif (sessions := sessions_table(study)).empty:
        nothing_yet("There is no finished session yet. Run a test or import a recording.")
        return
    else:
        show_report_download(study, session_id=int(pick_session(sessions)["session_id"]))
    typed = (
        "Notes and reasons appear as they were typed, so read them before you send it."
        if study.may(Permission.READ_IDENTITIES)
        else "Notes and reasons that people typed are withheld from your role."
    )
    st.caption(
        "Open the file in a browser, and print it from there on A4 or save it as a PDF. It names participants "
        f"by code only. {typed}"
    )
