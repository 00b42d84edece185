"""Who is at which step, and what needs attention?"""

import pandas as pd
import streamlit as st

from dashboard.context import current_study, demo_study, switch_study
from dashboard.navigation import go_to, link_to, may_open
from dashboard.views.overview_administrator import show_duties
from dashboard.widgets import terms
from dashboard.widgets.cards import cards
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.output import show_table
from dashboard.widgets.participant_table import show_participants
from dashboard.widgets.progress import analysed_study, progress_bar
from dashboard.widgets.study_name import offer_renaming
from engine.study.analysis.overview import Overview, study_overview
from engine.study.demo.build import build_demo
from engine.study.handle import Study
from engine.study.info import name_study, study_info
from engine.study.roles import Permission

_PROBLEMS_SHOWN = 8
# On a tablet the figures wrap into even rows.
_STYLE = "<style>.st-key-steps > div {flex: 1 1 9.5rem}</style>"
_STEP_TIPS = {
    "Consented": "Agreed to take part, and has not withdrawn that.",
    "Eligible": "Passed the eligibility check, or had it overridden.",
    "Stages marked": "Has a recording that is divided into rest, loads and recovery. A test run here does this itself.",
    "Ready to analyse": "Has such a recording that is not excluded, for example for a poor signal or as practice.",
}
_TASKS = {
    "quality": "Inspect",
    "stages": "Mark stages",
    "session": "See the session",
    "run": "Resume or close",
}


def render() -> None:
    study = current_study()
    name = study_info(study).name
    if not study.may(Permission.READ_CODED):
        show_duties(name)
        return
    overview = study_overview(analysed_study())
    if overview.participants.empty:
        _welcome(study, name)
        return
    st.title(plain(name or "Overview"), anchor=False)
    ready, problems = overview.steps["Ready to analyse"], len(overview.attention)
    attention = {0: "Nothing needs", 1: "One thing needs"}.get(problems, f"{problems} things need")
    total = len(overview.participants)
    people = "participant is" if total == 1 else "participants are"
    st.markdown(f"**{ready} of {total} {people} ready to analyse.** {attention} attention.")
    st.html(_STYLE)
    with st.container(horizontal=True, key="steps"):
        for step, count in overview.steps.items():
            st.metric(step, count, help=_STEP_TIPS.get(step), border=True)
    _offer_next_steps(study, overview)
    if problems:
        _attention(overview.attention)
    st.subheader("Participants")
    show_participants(overview.participants)
    if study.may(Permission.DESIGN) and not may_open("settings"):
        with st.expander("Rename the study"):
            offer_renaming(study)


def _offer_next_steps(study: Study, overview: Overview) -> None:
    """A card for each job that this user has."""
    jobs = {
        _offer_testing: study.may(Permission.ENROL),
        _offer_review: study.may(Permission.REVIEW),
        _offer_analysis: study.may(Permission.ANALYSE),
    }
    allowed = [offer for offer, may in jobs.items() if may]
    for card, offer in zip(cards(len(allowed)), allowed, strict=True):
        with card:
            offer(overview)


def _offer_testing(_: Overview) -> None:
    st.markdown("**Enrol and test**  \nFrom consent to the bike, step by step.")
    with st.container(horizontal=True):
        _offer_enrolment()
        if st.button("Run a test", icon=":material/directions_bike:"):
            go_to("run")


def _offer_enrolment() -> None:
    if st.button("Enrol a participant", type="primary", icon=":material/person_add:"):
        go_to("visit", participant=None)


def _offer_review(_: Overview) -> None:
    st.markdown("**Review and report**  \nRead and sign, flagged tests first.")
    if st.button("Open the worklist", icon=":material/inbox:"):
        go_to("worklist")


def _offer_analysis(overview: Overview) -> None:
    st.markdown("**Analyse**  \nFrom clean recordings to results.")
    with st.container(horizontal=True):
        if not overview.steps["Ready to analyse"]:
            if st.button("Import files", icon=":material/upload_file:"):
                go_to("import")
        elif st.button("See α1 against effort"):
            go_to("effort")
        if overview.steps["Recorded"] and st.button("Check quality"):
            go_to("quality")


def _attention(attention: pd.DataFrame) -> None:
    st.subheader("Needs attention", help=f"Recordings that someone should look at. {terms.ARTIFACT}")
    for problem in attention.head(_PROBLEMS_SHOWN).itertuples():
        task = problem.task if may_open(problem.task) else "session"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if st.button(_TASKS[task], key=f"attention_{problem.Index}", width=150):
                view = {"quality_view": "Inspect or exclude"} if task == "quality" else {}
                go_to(task, participant=problem.participant, session=problem.session_id, **view)
            st.markdown(f"**{plain(problem.participant)}** · {plain(problem.problem)}", width="stretch")
    if len(attention) > _PROBLEMS_SHOWN:
        with st.expander(f"All {len(attention)}"):
            show_table(attention, "attention", column_order=["participant", "problem"])


def _welcome(study: Study, name: str | None) -> None:
    st.title(plain(name or "Welcome to Exertlab"), anchor=False)
    kept = "the study's own computer" if study.account else "this computer"
    st.markdown(f"Measure exercise fatigue from a chest strap. Everything you add stays on {kept}.")
    offers = {
        _offer_naming: study.may(Permission.DESIGN),
        _offer_import: study.may(Permission.CURATE),
        _offer_demo: True,
    }
    allowed = [offer for offer, may in offers.items() if may]
    if not study.may(Permission.ENROL):
        st.info("Nobody is in the study yet. The coordinator enrols participants.", icon=":material/info:")
    for card, offer in zip(cards(len(allowed)), allowed, strict=True):
        with card, plain_errors():
            offer(study)
    st.caption(f"The study is saved in {plain(study.path)}")


def _offer_naming(study: Study) -> None:
    st.subheader("Start a study")
    if study_info(study).name:
        st.markdown("The study is ready for its first participant.")
        _offer_enrolment()
        link_to("forms", "Set the consent text and forms")
        link_to("protocols", "Look through the protocols")
        return
    with st.form("start", border=False):
        typed = st.text_input("Study name")
        started = st.form_submit_button("Start the study", type="primary")
    if started:
        name_study(study, typed)
        confirm_and_refresh("The study is started.")


def _offer_import(_: Study) -> None:
    st.subheader("Import files")
    st.markdown("Bring in recordings that you already have, and see which are clean.")
    if st.button("Import files", icon=":material/upload_file:"):
        go_to("import")


def _offer_demo(_: Study) -> None:
    st.subheader("Look around")
    st.markdown("Thirty simulated riders, in a study of their own, apart from yours.")
    if st.button("Open the demo", icon=":material/science:"):
        with progress_bar("Building the demo") as progress:
            build_demo(demo_study(), progress=progress)
        switch_study(demo=True)
        st.rerun()
