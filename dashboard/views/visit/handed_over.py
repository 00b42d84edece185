"""All that a participant sees while they have the screen: their next task."""

import streamlit as st

from dashboard.widgets.messages import plain
from dashboard.widgets.questionnaire import show_questionnaire
from dashboard.widgets.vigilance import show_vigilance_task
from engine.study.enrolment.handover import Handover
from engine.study.enrolment.visit_steps import answered_at, task_done


def render(handover: Handover) -> None:
    study, code, visit = handover.study, handover.participant, handover.visit
    left = [task for task in handover.tasks if not task_done(study, code, visit, task)]
    if not left:
        st.title("Thank you", anchor=False)
        st.success("Everything is saved. Please hand the screen back.", icon=":material/check_circle:")
        return
    task, total = left[0], len(handover.tasks)
    done = total - len(left)
    st.progress(done / total, f"Part {done + 1} of {total}, for {plain(code)}")
    if task.vigilance:
        st.subheader("Reaction-time task", anchor=False)
        show_vigilance_task(study, code, visit, task.name)
    else:
        answering = answered_at(study, code, visit, task.name)
        show_questionnaire(study, code, answering, task.name, for_participant=True)
