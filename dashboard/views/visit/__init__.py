"""What is this participant's next step, from the door to the bike and back?"""

import streamlit as st

from dashboard.choices import recall, remember
from dashboard.context import current_study
from dashboard.navigation import go_to
from dashboard.views.visit.steps import show_step
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.participant_form import participant_form
from dashboard.widgets.pickers import pick, pick_participant
from dashboard.widgets.questionnaire import show_responses
from engine.study.enrolment.participants import participant_codes
from engine.study.enrolment.visit_steps import (
    OPTIONAL,
    Status,
    Step,
    VisitProgress,
    current_visit,
    visit_progress,
)
from engine.study.enrolment.visits import next_visit
from engine.study.handle import Study

# No code has a space, so this cannot be anyone's.
_NEW = "New participant"
_ICONS = {
    Status.DONE: ":material/check_circle:",
    Status.TO_DO: ":material/radio_button_unchecked:",
    Status.SKIPPED: ":material/redo:",
    Status.FAILED: ":material/warning:",
    Status.RUNNING: ":material/directions_bike:",
}


def render() -> None:
    study = current_study()
    header = st.container(horizontal=True, vertical_alignment="bottom")
    header.title("Guided visit", anchor=False)
    with header, st.container(width=190):
        code = pick_participant(participant_codes(study), nobody=_NEW)
    if code == _NEW:
        _enrol(study)
        return
    with header, st.container(width=110):
        visit = _pick_visit(study, code)
    # Each skip names its visit, so that it cannot carry over to another.
    place = f"{code}~{visit}~"
    skips = [skip for skip in (recall("skipped") or "").split(",") if skip.startswith(place)]
    skipped = {skip.removeprefix(place) for skip in skips}
    progress = visit_progress(study, code, visit, skipped=skipped)
    step = _open_step(code, visit, progress)
    _show_steps(progress, step)
    if step is None:
        _show_complete(study, code, visit)
        return
    # Keyed, so that nothing of one step or person lingers in the next.
    with st.container(key=f"step_{code}_{visit}_{step.name}"), plain_errors():
        actions = st.container(horizontal=True)
        if reason := progress.why_closed(step):
            st.info(reason, icon=":material/info:")
        else:
            show_step(study, code, visit, progress, step, actions=actions)
        if step in OPTIONAL and progress.statuses[step] is Status.TO_DO and actions.button("Skip this step"):
            remember("skipped", ",".join([*skips, place + step]))
            st.rerun()
    if progress.statuses[Step.TEST] is Status.RUNNING and not progress.ridden:
        _follow_test(study, code, visit, progress, skipped)


def _enrol(study: Study) -> None:
    st.markdown("**Enter a new participant's details**, or choose a returning participant's code above.")
    st.caption(
        "Only the study code is required. Eligibility needs an age, and most protocols need sex or weight."
    )
    if code := participant_form(study, None):
        remember("participant", code)
        confirm_and_refresh(f"{code} is added.")


def _pick_visit(study: Study, code: str) -> int:
    """The address or a link may name the visit. One left over from earlier or from someone else does not count."""
    following = next_visit(study, code)
    visits = range(1, following + 1)
    last_code, last_visit = st.session_state.get("open_visit", (code, None))
    arriving = last_code != code or "pick_visit" not in st.session_state
    if (arriving and recall("visit") == str(last_visit)) or recall("visit") not in list(map(str, visits)):
        remember("visit", current_visit(study, code))
    visit = pick("Visit", visits, "visit", format_func=lambda number: f"Visit {number}")
    if st.session_state.setdefault("open_visit", (code, visit)) != (code, visit):
        st.session_state["open_visit"] = (code, visit)
        for name in ("step", "form"):
            remember(name, None)
    return visit


def _open_step(code: str, visit: int, progress: VisitProgress) -> Step | None:
    """A step that was pressed stays open until the visit moves on."""
    now = (code, visit, progress)
    if st.session_state.setdefault("visit_seen", now) != now:
        st.session_state["visit_seen"] = now
        remember("step", None)
    pressed = recall("step")
    return next((step for step in Step if step == pressed), progress.next_step)


def _show_steps(progress: VisitProgress, opened: Step | None) -> None:
    following = f"Next: {progress.next_step}." if progress.next_step else "The visit is complete."
    st.markdown(f"**{following}** {progress.steps_done} of {len(Step)} steps are done.")
    st.html("<style>.st-key-visit_steps button {padding: 0 0.4rem}</style>")
    with st.container(horizontal=True, gap="xsmall", key="visit_steps"):
        for step, status in progress.statuses.items():
            st.button(
                step if status in (Status.DONE, Status.TO_DO) else f"{step} ({status})",
                key=f"open_{step.name}",
                icon=_ICONS[status],
                type="primary" if step is opened else "secondary",
                on_click=remember,
                args=("step", step),
            )


def _show_complete(study: Study, code: str, visit: int) -> None:
    st.success(f"Visit {visit} of {plain(code)} is complete.", icon=":material/check_circle:")
    with st.container(horizontal=True):
        if st.button("Open the participant's page", type="primary"):
            go_to("participant", participant=code)
        st.button("Next participant", on_click=remember, args=("participant", None))
    show_responses(study, code, visit)


@st.fragment(run_every=3)
def _follow_test(study: Study, code: str, visit: int, drawn: VisitProgress, skipped: set[str]) -> None:
    if visit_progress(study, code, visit, skipped=skipped) != drawn:
        st.rerun()
