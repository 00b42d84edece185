"""What would an export hold, and who is left out?"""

import pandas as pd
import streamlit as st

from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import nothing_yet, plain_errors, show_warnings
from dashboard.widgets.progress import analysed_study, progress_bar
from engine.study.export.delivery import export_zip
from engine.study.export.dictionary import table_descriptions
from engine.study.export.plan import ExportPlan, plan_export
from engine.study.export.readme import DE_IDENTIFIED, IDENTIFIED, OTHER_FILES
from engine.study.handle import Study
from engine.study.roles import Permission

# Label: the caption under it, and the download's name.
_PURPOSES = {
    "Analysis": ("De-identified. Everyone who is taking part.", "exertlab-export.zip"),
    "Publication": ("De-identified. Only those who agreed to reuse.", "exertlab-export-publication.zip"),
    "The site's own records": ("With names and true dates.", "exertlab-export-IDENTIFIED.zip"),
}
_, _PUBLICATION, _IDENTIFIED = _PURPOSES


def render() -> None:
    st.title("Export")
    study = analysed_study()
    everyone = plan_export(study)
    if not everyone.codes and not everyone.left_out:
        nothing_yet("There is nobody to export yet.")
        return
    offered = [label for label in _PURPOSES if label != _IDENTIFIED or study.may(Permission.READ_IDENTITIES)]
    purpose = st.radio(
        "What is the export for?",
        offered,
        captions=[_PURPOSES[label][0] for label in offered],
        horizontal=True,
    )
    with plain_errors():
        plan = plan_export(study, publication=purpose == _PUBLICATION, identified=purpose == _IDENTIFIED)
        st.markdown(f"**{plan.summary}**")
        st.markdown(IDENTIFIED if plan.identified else DE_IDENTIFIED)
        show_warnings(plan.warnings)
        if not plan.codes:
            st.info("Nobody is left to export. The coordinator records each person's consent, also to reuse.")
        _offer_download(study, plan, _PURPOSES[purpose][1])
        _list_contents(plan)


def _offer_download(study: Study, plan: ExportPlan, file_name: str) -> None:
    """The archive goes with the next run of the page: a kept one could hold someone who has since withdrawn."""
    slot = st.empty()
    pressed = slot.button(
        "Make the export", type="primary", disabled=not plan.codes, help="Each export enters the audit trail."
    )
    if not pressed:
        return
    with st.spinner("Making the export"), progress_bar("Writing sessions") as progress:
        archive = export_zip(
            study, publication=plan.publication, identified=plan.identified, progress=progress
        )
    with slot:
        offer_download(f"Download {file_name}", lambda: archive, file_name, "application/zip", type="primary")


def _list_contents(plan: ExportPlan) -> None:
    st.subheader("What is in it")
    st.caption("Each table comes as CSV, for spreadsheets, and as Parquet, for Python and R.")
    contents = table_descriptions(identified=plan.identified) | OTHER_FILES
    st.table(pd.DataFrame({"Holds": contents.values()}, index=pd.Index(contents, name="Table or file")))
