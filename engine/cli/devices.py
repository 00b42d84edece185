"""Listing the straps and trainers nearby."""

from dataclasses import asdict
from typing import Annotated

import typer

from engine.cli.options import JsonOption, print_json, tell
from engine.errors import ExertlabError


def devices(
    seconds: Annotated[float, typer.Option(help="How long to listen.")] = 5, json: JsonOption = False
) -> None:
    """List the straps and trainers nearby, or say why Bluetooth is not working."""
    from engine.study.live.devices import NO_STRAP_FOUND, BluetoothError, scan_devices

    try:
        found = scan_devices(timeout_s=seconds)
    except BluetoothError as error:
        if json:
            print_json({"devices": [], "reason": error.reason, "advice": str(error)})
        raise ExertlabError(f"{error}\nexertlab record --replay FILE works without Bluetooth.") from error
    if json:
        print_json({"devices": [asdict(device) for device in found], "reason": None, "advice": None})
    else:
        for device in found:
            kind = "strap with ECG" if device.has_ecg else device.kind
            print(f"{device.address}  {kind:<14}  signal {device.rssi:>4} dBm  {device.name}")
    if not any(device.kind == "strap" for device in found):
        tell(NO_STRAP_FOUND)
