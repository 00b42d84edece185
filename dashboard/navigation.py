"""The menu: each URL path, and the module in views/ that draws it."""

import re
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from importlib import import_module

import streamlit as st
from streamlit.navigation.page import Page

from dashboard.choices import carried_by_links, remember
from dashboard.context import served_study
from engine.study.roles import Permission


class NothingToShowError(Exception):
    """Ends a page early. Its text, in Markdown, stands in for the rest."""


@dataclass(frozen=True)
class View:
    module: str
    title: str
    icon: str
    # Any one of them opens the page. The engine still checks each thing that the page asks of it.
    permissions: set[Permission]

    def render(self) -> None:
        try:
            import_module(f"dashboard.views.{self.module}").render()
        except NothingToShowError as reason:
            st.info(str(reason), icon=":material/person_search:")


# Each job in the order of its work, then what is seldom needed.
_JOBS = {
    "": {
        "overview": View("overview", "Overview", "home", {Permission.BASICS}),
    },
    "Enrol and test": {
        "visit": View("visit", "Guided visit", "checklist", {Permission.ENROL}),
        "run": View("run", "Run a test", "directions_bike", {Permission.RECORD}),
        "participants": View("participants", "Participants", "group", {Permission.READ_IDENTITIES}),
        "participant": View("participant", "Participant", "person", {Permission.READ_IDENTITIES}),
    },
    "Review and report": {
        "worklist": View("worklist", "Worklist", "inbox", {Permission.REVIEW}),
        "recovery": View("recovery", "Recovery", "ecg_heart", {Permission.READ_IDENTITIES}),
        "reports": View("reports", "Reports", "description", {Permission.READ_CODED}),
    },
    "Import and check": {
        "import": View("import_files", "Import", "upload_file", {Permission.CURATE}),
        "stages": View("stages", "Stages", "stairs", {Permission.CURATE}),
        "quality": View("quality", "Quality", "fact_check", {Permission.CURATE}),
        "session": View("session", "Session", "monitor_heart", {Permission.READ_CODED}),
    },
    "Analyse": {
        "effort": View("effort", "α1 against RPE", "trending_down", {Permission.ANALYSE}),
        "thresholds": View("thresholds", "Thresholds", "line_axis", {Permission.REVIEW, Permission.ANALYSE}),
        "agreement": View("agreement", "Agreement", "compare_arrows", {Permission.ANALYSE}),
        "ddfa": View("ddfa", "DDFA maps", "gradient", {Permission.ANALYSE}),
        "zones": View("zones", "Zones", "stacked_bar_chart", {Permission.REVIEW, Permission.ANALYSE}),
        "fitness": View("fitness", "Fitness", "pulmonology", {Permission.REVIEW, Permission.ANALYSE}),
        "cohort": View("cohort", "Cohort", "groups", {Permission.ANALYSE}),
    },
    "Train and export": {
        "train": View("train", "Train a model", "model_training", {Permission.ANALYSE}),
        "models": View("models", "Saved models", "inventory_2", {Permission.ANALYSE}),
        "descriptors": View("descriptors", "Fatigue descriptors", "forest", {Permission.ANALYSE}),
        "export": View("export", "Export", "ios_share", {Permission.EXPORT}),
    },
    "Other signals": {
        "files": View("files", "Line up files", "sync_alt", {Permission.CURATE}),
        "ecg": View("ecg", "ECG", "ecg", {Permission.CURATE}),
        "emg": View("emg", "EMG", "graphic_eq", {Permission.CURATE}),
        "gas": View("gas", "Gas exchange", "air", {Permission.CURATE}),
    },
    "Set up the study": {
        "protocols": View("protocols", "Protocols", "list_alt", {Permission.DESIGN}),
        "forms": View("forms", "Forms and consent", "assignment", {Permission.DESIGN}),
        "roster": View("roster", "Import a roster", "group_add", {Permission.ENROL}),
        "settings": View("settings", "Settings", "tune", {Permission.ANALYSE}),
    },
    "Administer": {
        "users": View("users", "Users", "manage_accounts", {Permission.ADMINISTER}),
        "audit": View("audit", "Audit trail", "history", {Permission.ADMINISTER}),
        "integrity": View("integrity", "Verify and lock", "verified_user", {Permission.ADMINISTER}),
        "backups": View("backups", "Backups", "backup", {Permission.ADMINISTER}),
        "erase": View("erase", "Erase a person", "person_remove", {Permission.ADMINISTER}),
    },
}
VIEWS = {path: view for views in _JOBS.values() for path, view in views.items()}
# A role with no more pages than this sees them all, with nothing to unfold.
_LONGEST_PLAIN_MENU = 12


def may_open(path: str) -> bool:
    return any(map(served_study().may, VIEWS[path].permissions))


def chosen_page() -> Page:
    """Draws the menu of this user's pages. Any other address gets a message."""
    study = served_study()
    held = {permission for permission in Permission if study.may(permission)}
    own = {path: _listed(path) for path, view in VIEWS.items() if view.permissions & held}
    others = [_forbidden(path) for path in VIEWS if path not in own]
    # Streamlit serves the first page at the root alone.
    others.append(_unlisted(_open_overview, "overview"))
    others += [_unlisted(_show_unknown, path) for path in _asked_for() - set(VIEWS)]
    page = st.navigation([*own.values(), *others], position="hidden")
    with st.sidebar.container(key="menu", gap=None):
        _show_menu(own, page.url_path)
    return page


def _show_menu(pages: dict[str, Page], open_path: str) -> None:
    """Streamlit's own menu starts with every group open, and cannot be told to fold one."""
    carried = carried_by_links()
    for job, views in _JOBS.items():
        if listed := [pages[path] for path in views if path in pages]:
            folds = job and len(pages) > _LONGEST_PLAIN_MENU
            group = st.expander(job, expanded=open_path in views) if folds else nullcontext()
            with group, st.container(gap=None):
                for page in listed:
                    st.page_link(page, width="stretch", query_params=carried)


def hide_menu() -> None:
    """For a screen that stands in for every page, whatever the address."""
    paths = ["", *sorted({*VIEWS, *_asked_for()})]
    st.navigation([_unlisted(lambda: None, path) for path in paths], position="hidden")


def go_to(path: str, **choices: object) -> None:
    """Open a page with these choices made, as in ``go_to("session", participant="P-01", session=3)``."""
    for name, value in choices.items():
        remember(name, value)
    # Streamlit changes the address before the page, which would spoil the one that Back returns to.
    st.switch_page(
        _listed(path) if may_open(path) else _forbidden(path), query_params=st.query_params.to_dict()
    )


def link_to(path: str, label: str | None = None) -> None:
    """Draws nothing for a page that this user may not open."""
    if may_open(path):
        st.page_link(_listed(path), label=label, query_params=carried_by_links())


def _listed(path: str) -> Page:
    view, address = VIEWS[path], _address(path)
    return st.Page(
        view.render, title=view.title, icon=f":material/{view.icon}:", url_path=address, default=not address
    )


def _forbidden(path: str) -> Page:
    return _unlisted(partial(_show_forbidden, VIEWS[path]), _address(path))


def _address(path: str) -> str:
    return "" if path == "overview" else path


def _unlisted(render: Callable[[], None], address: str) -> Page:
    return st.Page(render, title="Exertlab", url_path=address, default=not address, visibility="hidden")


def _asked_for() -> set[str]:
    """The page named in the address bar, if any."""
    return set(re.findall(r"^\w+://[^/]+/([\w.~%-]+)/?$", st.context.url or ""))


def _open_overview() -> None:
    go_to("overview")


def _show_forbidden(view: View) -> None:
    roles = sorted({role for permission in view.permissions for role in permission.roles})
    st.title("Not one of your pages")
    st.info(
        f"This page takes the role of {' or '.join(roles)}. The study's administrator gives roles.",
        icon=":material/lock:",
    )
    link_to("overview", "Go to the overview")


def _show_unknown() -> None:
    st.title("No such page")
    st.info("Nothing is at this address. Choose a page from the menu.", icon=":material/info:")
    link_to("overview", "Go to the overview")
