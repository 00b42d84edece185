"""What is each participant asked, and what do they agree to?"""

import streamlit as st

from dashboard.choices import remember
from dashboard.context import current_study
from dashboard.views.forms.consent import show_consent_text_editor
from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.pickers import pick, pick_version, pick_view
from engine.formats.source import SourceFile
from engine.limits import MEGABYTE
from engine.physiology.questionnaires import MOMENTS, Questionnaire
from engine.study.definitions import MAX_DEFINITION_BYTES
from engine.study.enrolment.consent_text import current_text
from engine.study.enrolment.form_preview import forms_table, items_table, scoring_text
from engine.study.enrolment.forms import (
    QUESTIONNAIRES,
    all_questionnaires,
    questionnaire_toml,
    save_questionnaire,
    study_questionnaires,
    use_questionnaires,
)
from engine.study.enrolment.screening import age_range, set_age_range
from engine.study.handle import Study

_FORM_COLUMNS = {
    "in_use": "In use",
    "form": "Form",
    "when": "When",
    "filled_by": "Filled in by",
    "questions": "Questions",
    "version": "Version",
    "name": "Short name",
}
_ITEM_COLUMNS = {
    "question": "Question",
    "answer": "Answer",
    "asked_if": "Asked only if",
    "fails_on": "Fails on",
}


def render() -> None:
    st.title("Forms and consent")
    views = {
        "Forms in use": _show_forms,
        "Questions": _show_questions,
        "Add a form": _offer_upload,
        "Consent text": show_consent_text_editor,
    }
    views[pick_view(list(views), "forms_view")](current_study())


def _show_forms(study: Study) -> None:
    table, ages = forms_table(study), age_range(study)
    st.markdown(
        f"This study uses **{len(study_questionnaires(study))} of {len(table)} forms**, "
        f"and takes people aged **{ages.youngest_years} to {ages.oldest_years}**."
    )
    if current_text(study) is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(":material/info: It has no consent text yet.")
            st.button(
                "Add the consent text", type="primary", on_click=remember, args=("forms_view", "Consent text")
            )
    with st.form("forms_in_use", border=False), plain_errors():
        fixed = [column for column in table if column != "in_use"]
        edited = st.data_editor(table, hide_index=True, disabled=fixed, column_config=_FORM_COLUMNS)
        st.caption("Tick the forms to ask. Answers already given to the others are kept.")
        if st.form_submit_button("Save the forms in use"):
            use_questionnaires(study, edited.loc[edited["in_use"], "name"].tolist())
            confirm_and_refresh("The forms in use are saved.")
    st.subheader("Age range")
    st.caption(
        "Eligibility checks the age on the day of screening. A change also applies to those already screened."
    )
    with st.form("age_range", border=False), plain_errors():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            youngest = st.number_input("Youngest (years)", value=ages.youngest_years, width=160)
            oldest = st.number_input("Oldest (years)", value=ages.oldest_years, width=160)
            saved = st.form_submit_button("Save the age range")
        if saved:
            set_age_range(study, youngest, oldest)
            confirm_and_refresh("The age range is saved.")


def _show_questions(study: Study) -> None:
    forms = all_questionnaires(study)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        form = forms[
            pick("Form", list(forms), "form", format_func=lambda name: f"{forms[name].title} ({name})")
        ]
        versions = QUESTIONNAIRES.versions(study, form.name)
        if len(versions) > 1:
            tip = "New answers use the newest. Earlier answers keep the version they were given to."
            form = versions[pick_version(form.name, list(versions), help=tip)]
        offer_download(
            "Download",
            lambda: questionnaire_toml(form),
            f"{form.name}.toml",
            "application/toml",
            help="A text file that you can edit, then load under Add a form.",
        )
    _show_preview(form)


def _show_preview(form: Questionnaire) -> None:
    st.markdown(f"**{MOMENTS[form.moment]}, filled in by the {form.filled_by}.** {plain(form.intro)}")
    for rule in form.scores:
        st.markdown(f":material/calculate: {plain(scoring_text(rule))}")
    # Unlike a data frame, a plain table wraps long questions. It reads Markdown.
    st.table(items_table(form).map(plain).rename(columns=_ITEM_COLUMNS), hide_index=True, border="horizontal")
    if form.source:
        st.caption(f"Source: {plain(form.source)}")


def _offer_upload(study: Study) -> None:
    st.markdown(
        "Download a form under **Questions**, edit it in a text editor, and load it here. Keep its `name` to "
        "make it that form's next version, for example with your licensed wording. Change the `name` to add "
        "a new form."
    )
    file = st.file_uploader("Form file (TOML)", max_upload_size=MAX_DEFINITION_BYTES // MEGABYTE)
    if file is None:
        return
    with plain_errors():
        form = QUESTIONNAIRES.read_file(SourceFile(file.name, file.getvalue()))
        current = all_questionnaires(study).get(form.name)
        if current and current == form.model_copy(update={"version": current.version}):
            st.info(f"The study already has this form, as version {current.version} of {plain(form.name)}.")
            return
        label = f"Save as version {current.version + 1} of {plain(form.name)}" if current else "Add this form"
        st.subheader(plain(form.title), anchor=False)
        if st.button(label, type="primary"):
            saved = save_questionnaire(study, form)
            remember("form", saved.name)
            remember("forms_view", "Questions")
            confirm_and_refresh(f"{saved.title} is saved as version {saved.version}.")
        _show_preview(form)
