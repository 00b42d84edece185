"""The command that finds R peaks in one ECG file, with no study."""

from typing import Annotated

import typer

from engine.cli.hint_options import RateOption
from engine.cli.options import FileArgument, warn
from engine.errors import InputError


def beats(
    file: FileArgument,
    rate: RateOption = None,
    lead: Annotated[
        str, typer.Option(metavar="N|principal", help="A lead, counted from 1, or all leads combined.")
    ] = "1",
) -> None:
    """Print the time of each R peak in an ECG, as CSV. For WFDB, give the .hea file."""
    from engine.formats.bundles import load_source
    from engine.formats.detect import read_recording
    from engine.formats.hints import HintNeededError, Hints
    from engine.signals.ecg.detection import find_peaks

    principal = lead.casefold() == "principal"
    if not principal and not (lead.isdecimal() and len(lead) < 5):
        raise InputError(f"--lead is {lead!r}. Give a lead's number, counted from 1, or principal.")
    source = load_source(file, hints=Hints.from_values({"kind": "ecg", "rate_hz": rate}, source="--rate"))
    try:
        recording = read_recording(source)
    except HintNeededError as error:
        raise InputError(f"{error} If it holds no ECG but intervals, use exertlab analyze.") from None
    if not any(each.kind == "ecg" for each in recording.leads):
        raise InputError(
            f"{source.name} holds no ECG: it was read as {recording.format}. "
            "For a file of beat-to-beat intervals, use exertlab analyze."
        )
    detection = find_peaks(recording.leads, lead="principal" if principal else int(lead) - 1)
    warn((*recording.warnings, *detection.warnings))
    print("time_s", *(f"{time_s:.5f}" for time_s in detection.time_s), sep="\n")
