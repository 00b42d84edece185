"""A saved model as a file: its card, its export, and importing another's."""

import streamlit as st

from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import confirm_and_refresh, plain_errors, show_warnings
from engine.limits import MEGABYTE
from engine.models.model_file import MAX_MODEL_BYTES
from engine.study.handle import Study
from engine.study.modelling.model_summaries import model_card
from engine.study.modelling.saved_models import MAX_NAME_LENGTH, SavedModel, export_model, import_model


def show_card_download(model: SavedModel) -> None:
    offer_download(
        "Model card",
        lambda: model_card(model),
        f"{_file_stem(model)}-card.html",
        "text/html",
        icon=":material/print:",
        help="A page to print: what the model is for, how well it does and how it was made.",
    )


def show_files(study: Study, model: SavedModel | None) -> None:
    if model:
        _export(study, model)
    st.subheader("Import a model", anchor=False)
    with st.form("import_model", border=False):
        file = st.file_uploader(
            "Model file (.skops)",
            max_upload_size=MAX_MODEL_BYTES // MEGABYTE,
            help="A file exported from this page, by someone you trust.",
        )
        name = st.text_input("Name in this study", max_chars=MAX_NAME_LENGTH, placeholder="The file's name")
        submitted = st.form_submit_button("Import", icon=":material/upload:")
    if submitted and file is None:
        st.error("Choose a model file first.", icon=":material/error:")
    elif submitted and file:
        with plain_errors():
            name = name or file.name.removesuffix(".skops")[:MAX_NAME_LENGTH]
            import_model(study, name, file.getvalue(), source=file.name)
            confirm_and_refresh(f"Imported {name}.")


def _export(study: Study, model: SavedModel) -> None:
    show_warnings(model.cautions)
    offer_download(
        "Export",
        lambda: export_model(study, model.model_id),
        f"{_file_stem(model)}.skops",
        "application/octet-stream",
    )
    st.caption(
        "The file holds no participant codes. A support vector machine (SVM) keeps some of the rows it learned "
        "from, so share one only as you would share the data."
    )


def _file_stem(model: SavedModel) -> str:
    return f"model-{model.model_id}{'-simulated' if model.definition.simulated else ''}"
