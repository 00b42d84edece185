"""Finding straps and trainers, and remembering which a study uses."""

import re

from engine.devices.bluetooth.errors import BluetoothError
from engine.devices.bluetooth.radio import FoundDevice, scan
from engine.devices.bluetooth.strap import StrapLink
from engine.devices.bluetooth.trainer import TrainerLink
from engine.devices.link import Link
from engine.errors import InputError
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.validated import Validated

__all__ = [
    "NO_STRAP_FOUND",
    "BluetoothError",
    "FoundDevice",
    "RememberedDevices",
    "bluetooth_links",
    "remember_devices",
    "remembered_devices",
    "scan_devices",
]

NO_STRAP_FOUND = (
    "No strap was found. It shows only while it is worn with wet electrodes, "
    "near this computer, and not connected to a phone or watch."
)
# macOS hides addresses, and gives each device a UUID instead.
_ADDRESS = re.compile(r"[0-9A-F]{2}(:[0-9A-F]{2}){5}|[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}")
_LONGEST_SCAN_S = 60


class RememberedDevices(Validated):
    """``strap`` and ``trainer`` are addresses."""

    strap: str | None = None
    trainer: str | None = None
    ecg: bool = False


def scan_devices(*, timeout_s: float = 5) -> list[FoundDevice]:
    """Straps, then trainers, the nearest first. Raises BluetoothError if Bluetooth is not working."""
    if not 0 <= timeout_s <= _LONGEST_SCAN_S:
        raise InputError(f"A scan of {timeout_s:g} s was asked for: choose 0 to {_LONGEST_SCAN_S} s.")
    return scan(timeout_s)


@needs(Permission.RECORD)
def remembered_devices(study: Study) -> RememberedDevices:
    stored = study.database.row("study_info", key="devices")
    return RememberedDevices.model_validate_json(stored["value"]) if stored else RememberedDevices()


@needs(Permission.RECORD)
def remember_devices(study: Study, *, strap: str | None, trainer: str | None, ecg: bool) -> None:
    chosen = RememberedDevices(strap=_address(strap), trainer=_address(trainer), ecg=ecg)
    if chosen != remembered_devices(study):
        with study.change("choose devices") as change:
            change.put("study_info", {"key": "devices"}, {"value": chosen.model_dump_json()})


@needs(Permission.RECORD)
def bluetooth_links(study: Study, *, strap: str | None, trainer: str | None, ecg: bool) -> list[Link]:
    """The strap first: the one named, else the one remembered, else the only one nearby."""
    strap, trainer = _address(strap) or remembered_devices(study).strap, _address(trainer)
    if strap:
        # Says at once why Bluetooth is not working, where a link would keep trying.
        scan_devices(timeout_s=0)
    else:
        strap = _only_strap_nearby()
    if strap == trainer:
        raise InputError(f"{strap} is given as both the strap and the trainer. Choose two devices.")
    remember_devices(study, strap=strap, trainer=trainer, ecg=ecg)
    links: list[Link] = [StrapLink(strap, f"Strap {strap}", ecg=ecg)]
    return [*links, TrainerLink(trainer, f"Trainer {trainer}")] if trainer else links


def _only_strap_nearby() -> str:
    straps = [device for device in scan_devices() if device.kind == "strap"]
    if not straps:
        raise InputError(NO_STRAP_FOUND)
    if len(straps) > 1:
        listed = ", ".join(f"{strap.name} ({strap.address})" for strap in straps)
        raise InputError(f"Several straps are nearby. Choose one by its address: {listed}.")
    return straps[0].address


def _address(typed: str | None) -> str | None:
    if not typed:
        return None
    address = typed.strip().upper()
    if not _ADDRESS.fullmatch(address):
        raise InputError(
            f"{typed!r} is not a Bluetooth address, such as A0:9E:1A:12:34:56. exertlab devices lists them."
        )
    return address
