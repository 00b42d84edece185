"""Who changed what, when and why?"""

import streamlit as st

from dashboard.context import current_study
from dashboard.navigation import link_to
from dashboard.widgets.messages import plain, plain_errors
from dashboard.widgets.pickers import pick_optional
from engine.study.access import Permission
from engine.study.administration.audit_trail import (
    FIRST_DAY,
    LAST_DAY,
    LONGEST_SEARCH,
    TrailChoices,
    TrailEntry,
    TrailPage,
    TrailSearch,
    search_trail,
    trail_choices,
)

_COLUMNS = {
    "number": st.column_config.NumberColumn("Entry", format="%d", width=55),
    "when": st.column_config.DatetimeColumn(
        "When", format="YYYY-MM-DD HH:mm", help="In the time zone of the serving computer.", width=120
    ),
    "actor": st.column_config.TextColumn("Who"),
    "action": st.column_config.TextColumn("What"),
    "code": st.column_config.TextColumn("Participant"),
    "records": st.column_config.TextColumn(
        "Records", help="One action leaves an entry for each kind of record."
    ),
    "summary": st.column_config.TextColumn("Change", width=185),
    "reason": st.column_config.TextColumn("Why", width=120),
}


def render() -> None:
    st.title("Audit trail")
    study = current_study()
    choices = trail_choices(study)
    if not choices.actions:
        st.info(
            "Nothing has happened in this study yet. Each change will be listed here.", icon=":material/info:"
        )
        return
    answer = st.container()
    search = _search_form(choices)
    if not study.may(Permission.READ_IDENTITIES):
        st.caption(
            "Values and reasons about participants are hidden and not searched, since they hold names and "
            "health data. Seeing them takes the role of coordinator or clinician too."
        )
    if st.session_state.get("audit_search") != search:
        st.session_state.update(audit_search=search, audit_page=1)
    with plain_errors():
        page = search_trail(study, search, page=st.session_state["audit_page"])
        if page.entries:
            kind = "in the trail" if search == TrailSearch() else "found"
            count = "1 entry" if page.matches == 1 else f"{page.matches:,} entries"
            answer.markdown(f"#### {count} {kind}, newest first.")
            _show_page(page)
        else:
            answer.markdown("#### No entry matches. Try fewer words, or clear a filter.")
    link_to("integrity", "Check that the trail is unchanged, on Verify and lock")


def _search_form(choices: TrailChoices) -> TrailSearch:
    words, first, last = st.columns(3)
    left, actor, right = st.columns([1, 1, 2])
    with left:
        code = pick_optional("Participant", choices.codes, "audit_code", placeholder="Anyone")
    with right:
        action = pick_optional("What", choices.actions, "audit_action", placeholder="Anything")
    return TrailSearch(
        text=words.text_input("Search", max_chars=LONGEST_SEARCH, placeholder="Code, value or reason"),
        first_day=first.date_input("From", None, FIRST_DAY, LAST_DAY, format="YYYY-MM-DD"),
        last_day=last.date_input("To", None, FIRST_DAY, LAST_DAY, format="YYYY-MM-DD"),
        code=code,
        # A name, so it stays out of the address.
        actor=actor.selectbox("Who did it", choices.actors, None, placeholder="Anyone", key="audit_actor"),
        action=action,
    )


def _show_page(page: TrailPage) -> None:
    table = page.table()
    event = st.dataframe(
        table,
        hide_index=True,
        placeholder="–",
        column_config=_COLUMNS,
        column_order=list(_COLUMNS),
        on_select="rerun",
        selection_mode="single-row",
        # A selection is a position, which means another entry once the list has changed.
        key=f"audit_{hash(tuple(table['number']))}",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, target in (("Newer", page.number - 1), ("Older", page.number + 1)):
            st.button(
                label,
                disabled=not 1 <= target <= page.pages,
                on_click=st.session_state.update,
                kwargs={"audit_page": target},
            )
        st.caption(f"Page {page.number:,} of {page.pages:,}. Tick an entry to read all of it below.")
    _show_entry(page.entries[next(iter(event["selection"]["rows"]), 0)])


def _show_entry(entry: TrailEntry) -> None:
    st.subheader(f"Entry {entry.number}: {plain(entry.action)}", anchor=False)
    about = f", about {entry.code}" if entry.code else ""
    st.markdown(plain(f"By {entry.actor}, on {entry.when:%Y-%m-%d at %H:%M:%S}{about}."))
    if entry.withheld:
        st.info(entry.withheld.value, icon=":material/visibility_off:")
        return
    st.markdown(f"**Why:** {plain(entry.reason or 'No reason was given.')}")
    if entry.fields:
        st.dataframe(entry.fields_table(), hide_index=True, placeholder="–")
