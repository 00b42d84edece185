"""Filling in a questionnaire, and reading a visit's answers."""

from functools import partial

import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from engine.physiology.questionnaire_items import LONGEST_TEXT
from engine.physiology.questionnaires import Answer, Answers, Item, Questionnaire
from engine.study.enrolment.forms import study_questionnaires
from engine.study.enrolment.questionnaires import (
    Response,
    get_response,
    reopen,
    save_draft,
    submit,
    visit_responses,
)
from engine.study.enrolment.typed_answers import can_be_keyed, keyed_answers, typed_answer
from engine.study.handle import Study

# A question and its answer share a line, as on paper, and are not dimmed while an answer is saved.
_STYLE = """<style>
[class*=st-key-questions_] {max-width: 60rem; gap: 0.5rem}
[class*=st-key-questions_] [data-stale] {opacity: 1 !important}
[class*=st-key-questions_] :is(.stRadio, .stNumberInput, .stTextInput) {
    display: grid; grid-template-columns: 1fr 1fr; column-gap: 1.5rem; align-items: center;
    padding-top: 0.5rem; border-top: 1px solid rgb(128 128 128 / 25%)}
[class*=st-key-questions_] [data-testid=stWidgetLabel] p {font-size: 1rem}
</style>"""


def show_questionnaire(
    study: Study, code: str, visit: int, name: str, *, for_participant: bool = False
) -> None:
    """The form, or once it is submitted, its scores and answers. A participant is not shown those."""
    response = get_response(study, code, visit, name)
    form = response.questionnaire if response else study_questionnaires(study)[name]
    if response is None or response.completed_at is None:
        # Keyed, so that one form's answers never show in the next.
        with st.container(key=f"form_{code}_{visit}_{name}"):
            _fill_in(study, code, visit, form, for_participant=for_participant)
    elif not for_participant:
        _show_response(response)
        if st.button("Correct the answers", key=f"reopen_{code}_{visit}_{name}", icon=":material/edit:"):
            reopen(study, code, visit, name)
            st.rerun()


def show_responses(study: Study, code: str, visit: int) -> None:
    responses = visit_responses(study, code, visit)
    if not responses:
        st.caption("No questionnaire has been answered at this visit.")
    for response in responses.values():
        _show_response(response)


def _show_response(response: Response) -> None:
    form, done = response.questionnaire, response.completed_at
    state = f"{done:%Y-%m-%d %H:%M}" if done else "draft, not scored"
    with st.container(gap="xsmall"):
        for score in response.scores if done else ():
            value = score.reason if score.value is None else f"{round(score.value, 2):g}"
            band = f", {plain(score.band)}" if score.band else ""
            st.markdown(f"{plain(score.label)}: **{plain(value)}{band}**")
        with st.expander(f"{plain(form.title)}: answers (version {form.version}, {state})"):
            for_items = [
                (item, response.answers.get(item.key)) for item in form.shown_items(response.answers)
            ]
            st.markdown("\n".join(_answer_line(item, answer) for item, answer in for_items))


def _answer_line(item: Item, answer: Answer) -> str:
    text = " ".join(item.answer_text(answer).split("\n")).strip()
    return f"- {plain(item.text)} — " + (f"**{plain(text)}**" if text else "*not answered*")


@st.fragment
def _fill_in(study: Study, code: str, visit: int, form: Questionnaire, *, for_participant: bool) -> None:
    key = f"{code}~{visit}~{form.name}~{form.version}~"
    st.html(_STYLE)
    st.subheader(plain(form.title), anchor=False)
    st.caption(f"{plain(form.intro)} Answers are saved as you go.")
    # Inputs that differ from what was last saved or drawn. Only those are saved, so two tabs can share a form.
    seen: dict[str, Answer] = st.session_state.setdefault(key, {})
    typed = {
        item.key: typed_answer(item, st.session_state[key + item.key])
        for item in form.items
        if key + item.key in st.session_state
    }
    unsaved = {name: answer for name, answer in typed.items() if answer != seen.get(name)}
    with st.container(), plain_errors():
        if unsaved:
            save_draft(study, code, visit, form.name, unsaved)
            seen.update(unsaved)
            unsaved = {}
        if can_be_keyed(form) and not for_participant and (keyed := _key_in(form, key)):
            save_draft(study, code, visit, form.name, keyed)
    response = get_response(study, code, visit, form.name)
    answers = (response.answers if response else {}) | unsaved
    problems = form.problems(answers) if st.session_state.get(f"{key}~tried") else {}
    with st.container(key=f"questions_{form.name}"):
        for item in form.shown_items(answers):
            answer = answers.get(item.key)
            if item.key not in typed or typed[item.key] != answer:
                st.session_state[key + item.key] = seen[item.key] = answer
            _ask(item, key + item.key, problems.get(item.key))
    _offer_submit(study, code, visit, form, answers, key)


def _key_in(form: Questionnaire, key: str) -> Answers | None:
    with st.expander("Key in from paper", icon=":material/keyboard:"), st.form(f"{key}~paper", border=False):
        text = st.text_input(
            f"All {len(form.items)} answers in order, with a hyphen for a blank",
            placeholder="Such as 2131 3-21",
            autocomplete="off",
        )
        entered = st.form_submit_button("Fill in the form")
    return keyed_answers(form, text) if entered else None


def _ask(item: Item, key: str, problem: str | None) -> None:
    label = plain(item.text) + (f" ({plain(item.unit)})" if item.unit else "")
    label += "" if item.required else " :gray[(optional)]"
    label += f" :red[:material/error: {plain(problem)}]" if problem else ""
    if item.kind == "number":
        # With no limits, which would drop a wrong number without saving or naming it.
        hint = f"{item.lowest:g} to {item.highest:g}"
        st.number_input(label, value=None, step=1.0, format="%g", key=key, placeholder=hint)
    elif item.kind in ("time", "text"):
        hint = "24-hour clock, such as 22:30" if item.kind == "time" else ""
        st.text_input(label, None, LONGEST_TEXT, key=key, placeholder=hint, autocomplete="off")
    else:
        options: list[Answer] = [option.value for option in item.options] or [True, False]
        st.radio(label, options, None, partial(_option_label, item), key, horizontal=True, width="stretch")
        if not item.required and st.session_state[key] is not None:
            st.button(
                "Clear this answer",
                f"{key}~clear",
                on_click=lambda: st.session_state.update({key: None}),
                type="tertiary",
            )


def _option_label(item: Item, answer: Answer) -> str:
    return plain(item.answer_text(answer))


def _offer_submit(
    study: Study, code: str, visit: int, form: Questionnaire, answers: Answers, key: str
) -> None:
    pressed = st.button(
        "Submit",
        f"{key}~submit",
        type="primary",
        on_click=lambda: st.session_state.update({f"{key}~tried": True}),
    )
    problems = form.problems(answers)
    if problems and st.session_state.get(f"{key}~tried"):
        lines = [
            f"- **{plain(item.text.strip())}** {plain(problems[item.key])}"
            for item in form.items
            if item.key in problems
        ]
        st.error("\n".join(["Not submitted yet. Please look at:", *lines]), icon=":material/error:")
    elif pressed:
        with plain_errors():
            submit(study, code, visit, form.name, answers)
            confirm_and_refresh(f"{form.title} is saved.")
