"""The menu: each URL path, and the module in views/ that draws it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module

import streamlit as st
from streamlit.navigation.page import Page

from dashboard.context import remember, served_study
from engine.study.roles import Permission


@dataclass(frozen=True)
class View:
    group: str
    module: str
    title: str
    icon: str
    # Any one of them opens the page. The engine still checks each thing that the page asks of it.
    permissions: set[Permission]

    def render(self) -> None:
        import_module(f"dashboard.views.{self.module}").render()


VIEWS = {
    "overview": View("", "overview", "Overview", "home", {Permission.BASICS}),
    "visit": View("Enrol", "visit", "Guided visit", "checklist", {Permission.ENROL}),
    "participants": View("Enrol", "participants", "Participants", "group", {Permission.READ_IDENTITIES}),
    "participant": View("Enrol", "participant", "Participant", "person", {Permission.READ_IDENTITIES}),
    "roster": View("Enrol", "roster", "Import a roster", "group_add", {Permission.ENROL}),
    "run": View("Collect", "run", "Run a test", "directions_bike", {Permission.RECORD}),
    "import": View("Collect", "import_files", "Import", "upload_file", {Permission.CURATE}),
    "stages": View("Collect", "stages", "Stages", "stairs", {Permission.CURATE}),
    "files": View("Collect", "files", "Line up files", "sync_alt", {Permission.CURATE}),
    "quality": View("Check", "quality", "Quality", "fact_check", {Permission.CURATE}),
    "session": View("Check", "session", "Session", "monitor_heart", {Permission.READ_CODED}),
    "ecg": View("Check", "ecg", "ECG", "ecg", {Permission.CURATE}),
    "emg": View("Check", "emg", "EMG", "graphic_eq", {Permission.CURATE}),
    "gas": View("Check", "gas", "Gas exchange", "air", {Permission.CURATE}),
    "worklist": View("Review", "worklist", "Worklist", "inbox", {Permission.REVIEW}),
    "recovery": View("Review", "recovery", "Recovery", "ecg_heart", {Permission.READ_IDENTITIES}),
    "reports": View("Review", "reports", "Reports", "description", {Permission.READ_CODED}),
    "effort": View("Analyse", "effort", "α1 against RPE", "trending_down", {Permission.ANALYSE}),
    "thresholds": View(
        "Analyse", "thresholds", "Thresholds", "line_axis", {Permission.REVIEW, Permission.ANALYSE}
    ),
    "agreement": View("Analyse", "agreement", "Agreement", "compare_arrows", {Permission.ANALYSE}),
    "ddfa": View("Analyse", "ddfa", "DDFA maps", "gradient", {Permission.ANALYSE}),
    "zones": View("Analyse", "zones", "Zones", "stacked_bar_chart", {Permission.REVIEW, Permission.ANALYSE}),
    "fitness": View("Analyse", "fitness", "Fitness", "pulmonology", {Permission.REVIEW, Permission.ANALYSE}),
    "cohort": View("Analyse", "cohort", "Cohort", "groups", {Permission.ANALYSE}),
    "train": View("Model", "train", "Train a model", "model_training", {Permission.ANALYSE}),
    "models": View("Model", "models", "Saved models", "inventory_2", {Permission.ANALYSE}),
    "descriptors": View("Model", "descriptors", "Fatigue descriptors", "forest", {Permission.ANALYSE}),
    "forms": View("Study", "forms", "Forms and consent", "assignment", {Permission.DESIGN}),
    "protocols": View("Study", "protocols", "Protocols", "list_alt", {Permission.DESIGN}),
    "settings": View("Study", "settings", "Settings", "tune", {Permission.ANALYSE}),
    "export": View("Study", "export", "Export", "ios_share", {Permission.EXPORT}),
    "users": View("Administer", "users", "Users", "manage_accounts", {Permission.ADMINISTER}),
    "audit": View("Administer", "audit", "Audit trail", "history", {Permission.ADMINISTER}),
    "integrity": View("Administer", "integrity", "Verify and lock", "verified_user", {Permission.ADMINISTER}),
    "backups": View("Administer", "backups", "Backups", "backup", {Permission.ADMINISTER}),
    "erase": View("Administer", "erase", "Erase a person", "person_remove", {Permission.ADMINISTER}),
}


def may_open(path: str) -> bool:
    return any(map(served_study().may, VIEWS[path].permissions))


def chosen_page() -> Page:
    """Draws the menu of this user's pages. Any other address gets a message."""
    groups: dict[str, list[Page]] = {}
    for path, view in VIEWS.items():
        groups.setdefault(view.group if may_open(path) else "", []).append(_page(path))
    # Streamlit serves the first page at the root alone.
    groups[""].append(_unlisted(_open_overview, "overview"))
    groups[""] += [_unlisted(_show_unknown, path) for path in _asked_for() - set(VIEWS)]
    return st.navigation(groups, expanded=True)


def hide_menu() -> None:
    """For a screen that stands in for every page, whatever the address."""
    paths = ["", *sorted({*VIEWS, *_asked_for()})]
    st.navigation([_unlisted(lambda: None, path) for path in paths], position="hidden")


def go_to(path: str, **choices: object) -> None:
    """Open a page with these choices made, as in ``go_to("session", participant="P-01", session=3)``."""
    for name, value in choices.items():
        remember(name, value)
    st.switch_page(_page(path))


def link_to(path: str, label: str | None = None) -> None:
    """Draws nothing for a page that this user may not open."""
    if may_open(path):
        st.page_link(_page(path), label=label)


def _page(path: str) -> Page:
    view = VIEWS[path]
    address = "" if path == "overview" else path
    if not may_open(path):
        return _unlisted(partial(_show_forbidden, view), address)
    return st.Page(
        view.render, title=view.title, icon=f":material/{view.icon}:", url_path=address, default=not address
    )


def _unlisted(render: Callable[[], None], address: str) -> Page:
    return st.Page(render, title="Exertlab", url_path=address, default=not address, visibility="hidden")


def _asked_for() -> set[str]:
    """The page named in the address bar, if any."""
    return set(re.findall(r"^\w+://[^/]+/([\w.~%-]+)/?$", st.context.url or ""))


def _open_overview() -> None:
    st.switch_page(_page("overview"), query_params=st.query_params.to_dict())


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
