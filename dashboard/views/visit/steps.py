"""What each step of the guided visit shows."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.choices import recall, remember
from dashboard.handover import offer_handover
from dashboard.navigation import go_to, link_to
from dashboard.widgets.consent import show_consent
from dashboard.widgets.messages import confirm_and_refresh, plain
from dashboard.widgets.participant_form import participant_form
from dashboard.widgets.questionnaire import show_questionnaire
from dashboard.widgets.screening import show_check_outcome
from dashboard.widgets.vigilance import show_vigilance_results, show_vigilance_task
from engine.capture.view import State
from engine.study.enrolment.forms import study_questionnaires
from engine.study.enrolment.participants import get_standing
from engine.study.enrolment.visit_steps import (
    CHECKS,
    OPTIONAL,
    VIGILANCE_MOMENTS,
    Status,
    Step,
    VisitProgress,
    answered_at,
    participant_tasks,
    step_tasks,
    task_done,
    visit_session,
)
from engine.study.handle import Study
from engine.study.live.recording import current_recorder, put_away

_TEST_TEXTS = {
    Status.TO_DO: ("Fit the strap, then choose the protocol and check the signal.", "Go to the test"),
    Status.RUNNING: ("The test is being recorded.", "Back to the test"),
    Status.FAILED: ("The test was interrupted. Its saved beats are safe.", "Resume or close it"),
}


def show_step(
    study: Study, code: str, visit: int, progress: VisitProgress, step: Step, *, actions: DeltaGenerator
) -> None:
    if step in (*CHECKS, *OPTIONAL) and (tasks := participant_tasks(study, code, visit, progress, step)):
        with actions:
            offer_handover(study, code, visit, tasks)
    if step is Step.DETAILS:
        if participant_form(study, code):
            confirm_and_refresh("The details are saved.")
    elif step is Step.CONSENT:
        show_consent(study, code)
    elif step in VIGILANCE_MOMENTS:
        st.subheader("Reaction-time task", anchor=False)
        st.caption(
            "Vigilance is how alert someone stays. The same task before and after the test shows the change."
        )
        if progress.statuses[step] is Status.DONE:
            show_vigilance_results(study, code, visit)
        if not (step is Step.VIGILANCE_BEFORE and progress.ridden):
            show_vigilance_task(study, code, visit, VIGILANCE_MOMENTS[step])
    elif step is Step.TEST:
        _test(study, code, visit, progress.statuses[step])
    else:
        _forms(study, code, visit, step)


def _forms(study: Study, code: str, visit: int, step: Step) -> None:
    forms = study_questionnaires(study)
    done = {task.name: task_done(study, code, visit, task) for task in step_tasks(study, step)}
    if not done:
        st.info("The study has no questionnaire for this step.", icon=":material/info:")
        return
    # A form that was pressed stays open until one is submitted.
    now = (code, visit, step, sum(done.values()))
    before = st.session_state.get("forms_seen", now)
    st.session_state["forms_seen"] = now
    if before[:3] == now[:3] and before < now:
        remember("form", None)
    opened = recall("form") or ""
    if opened not in done:
        opened = min(done, key=done.__getitem__)
    if len(done) > 1:
        with st.container(horizontal=True, gap="xsmall"):
            for name, is_done in done.items():
                st.button(
                    plain(forms[name].title),
                    key=f"open_form_{name}",
                    icon=":material/check_circle:" if is_done else ":material/radio_button_unchecked:",
                    type="primary" if name == opened else "secondary",
                    on_click=remember,
                    args=("form", name),
                )
    if step is Step.ELIGIBILITY and (standing := get_standing(study, code)).excluded:
        st.error(f"{plain(code)} is excluded: {plain(standing.reason)}", icon=":material/block:")
        link_to("participant", "Change this on the participant's page")
    for name in done:
        show_check_outcome(study, code, visit, name)
    show_questionnaire(study, code, answered_at(study, code, visit, opened), opened)


def _test(study: Study, code: str, visit: int, status: Status) -> None:
    if status is Status.DONE:
        st.success("The test is saved.", icon=":material/check_circle:")
        if st.button("Open the session"):
            go_to("session", participant=code, session=visit_session(study, code, visit))
        return
    text, label = _TEST_TEXTS[status]
    st.markdown(text)
    if st.button(label, type="primary", icon=":material/directions_bike:"):
        # Or the run page would still show the last rider's result.
        if (recorder := current_recorder(study)) and recorder.state is State.FINISHED:
            put_away()
        go_to("run", participant=code)
