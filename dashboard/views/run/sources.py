"""Choosing where a test's beats come from: a strap, a replayed file or a simulated rider."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import streamlit as st

from dashboard.choices import remember
from dashboard.widgets.messages import plain
from dashboard.widgets.pickers import pick_view
from engine.devices.link import Link, Origin
from engine.devices.replay import ReplayLink
from engine.devices.simulator import SimulatedLink
from engine.formats.source import SourceFile
from engine.limits import MAX_TEXT_BYTES, MEGABYTE
from engine.study.handle import Study
from engine.study.importing.imports import read_usable
from engine.study.info import study_info
from engine.study.live.devices import (
    NO_STRAP_FOUND,
    BluetoothError,
    FoundDevice,
    bluetooth_links,
    remembered_devices,
    scan_devices,
)

_STRAP, _REPLAY, _SIMULATED = "Bluetooth strap", "Replay a file", "Simulated rider"
_SOURCES = {"live": _STRAP, "replay": _REPLAY, "simulated": _SIMULATED}


@dataclass(frozen=True)
class Source:
    """``links`` is called only on Connect, since it reads the file or remembers the devices."""

    links: Callable[[], Sequence[Link]]
    speed: float = 1


def ask_source(study: Study, *, only: Origin | None = None) -> Source | None:
    """None until enough is chosen to connect."""
    # Real people never join the demo.
    offered = [_SIMULATED, _REPLAY] if study_info(study).simulated else [_STRAP, _REPLAY, _SIMULATED]
    chosen = _SOURCES[only] if only else pick_view(offered, "source")
    if chosen == _STRAP:
        return _ask_bluetooth(study, offer_replay=only is None)
    st.caption("For practice: the session is labelled, and left out of real riders' results.")
    if chosen == _SIMULATED:
        return Source(lambda: [SimulatedLink()], _ask_speed())
    file = st.file_uploader("Recording to replay", max_upload_size=MAX_TEXT_BYTES // MEGABYTE)
    speed = _ask_speed()
    if file is None:
        return None
    return Source(lambda: [ReplayLink(read_usable(SourceFile(file.name, file.getvalue())).beats)], speed)


def _ask_speed() -> float:
    return st.number_input(
        "Speed (times real time)", 1, 1000, 1, key="run_speed", help="At 10, a minute takes 6 seconds."
    )


def _ask_bluetooth(study: Study, *, offer_replay: bool) -> Source | None:
    st.caption("Wet the strap and put it on the rider. Close any phone app that is connected to it.")
    found = _offer_scan(offer_replay=offer_replay)
    last = remembered_devices(study)
    straps, trainers = _named(found, "strap", last.strap), _named(found, "trainer", last.trainer)
    if found is not None and not any(device.kind == "strap" for device in found):
        st.warning(NO_STRAP_FOUND, icon=":material/warning:")
    if not straps:
        return None
    strap = st.selectbox("Strap", list(straps), format_func=straps.__getitem__)
    may_have_ecg = next((device.has_ecg for device in found or () if device.address == strap), True)
    ecg = may_have_ecg and st.toggle(
        "Record the ECG too", last.ecg, help="Only a Polar H10 sends one. If it fails, the beats go on."
    )
    # A trainer that is merely nearby may be someone else's, so only the remembered one is chosen unasked.
    trainer = st.selectbox(
        "Trainer",
        [*trainers, ""],
        0 if last.trainer else len(trainers),
        format_func=lambda address: trainers.get(address, "None: I set the load by hand"),
        help="A trainer is given each stage's load.",
    )
    return Source(lambda: bluetooth_links(study, strap=strap, trainer=trainer or None, ecg=ecg))


def _named(found: Sequence[FoundDevice] | None, kind: str, remembered: str | None) -> dict[str, str]:
    """Labels by address, the remembered device first."""
    labels = {remembered: f"Last used ({remembered})"} if remembered else {}
    return labels | {one.address: f"{one.name} ({one.address})" for one in found or () if one.kind == kind}


def _offer_scan(*, offer_replay: bool) -> list[FoundDevice] | None:
    """What the last scan found. None before a scan, and after one that failed."""
    if st.button("Scan for devices", icon=":material/bluetooth_searching:"):
        with st.spinner("Looking for straps and trainers"):
            try:
                st.session_state["run_scan"] = scan_devices()
            except BluetoothError as error:
                st.session_state["run_scan"] = error
    outcome = st.session_state.get("run_scan")
    if not isinstance(outcome, BluetoothError):
        return outcome
    st.error(plain(outcome), icon=":material/bluetooth_disabled:")
    if offer_replay:
        st.button("Replay a file instead", on_click=remember, args=("source", _REPLAY))
    return None
