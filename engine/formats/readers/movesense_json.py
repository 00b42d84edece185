"""The heart-rate and ECG streams that the Movesense Showcase app saves as JSON."""

import re
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.formats.listed_values import listed_beats, listed_numbers
from engine.formats.markup import json_list, json_member, parse_json
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.signals.waveform import Lead, Stretch
from engine.wording import counted

ORDER = Order.SIGNATURE

_OPENING = re.compile(r'\s*\{.*?"(heartRate|ecg|acc|gyro|magn|imu)"\s*:\s*\{', re.IGNORECASE | re.DOTALL)
_NAMED_START = re.compile(r"(\d{8}T\d{6})Z_[^/]*$")
_RATE_RANGE_HZ = (100, 1100)
_START_NOTE = "The start time is from the file's name, and is in UTC."
_ADVICE = "In the Showcase app, record Heart Rate or ECG, and export that stream."


def read(source: SourceFile) -> Recording | None:
    if not _OPENING.match(source.opening) or '"data"' not in source.opening.lower():
        return None
    entries = json_list(parse_json(source), "data")
    started_at = _named_start(source.name)
    notes: tuple[str, ...] = (_START_NOTE,) if started_at else ()
    packets = [packet for entry in entries if json_list(packet := json_member(entry, "ecg"), "Samples")]
    if packets:
        lead = _lead(source.name, packets)
        if gaps := len(lead.stretches) - 1:
            notes += (f"The ECG is missing in {counted(gaps, 'place')}.",)
        return Recording(
            format="movesense-json", kind=Kind.ECG, leads=(lead,), started_at=started_at, warnings=notes
        )
    values = [value for entry in entries for value in json_list(entry, "heartRate", "rrData")]
    beats, warnings = listed_beats(source.name, values, advice=_ADVICE)
    warnings += ("This stream has no clock, so beats that were lost on the way cannot be seen.", *notes)
    return Recording(
        format="movesense-json", kind=Kind.RR, beats=beats, started_at=started_at, warnings=warnings
    )


def _named_start(name: str) -> datetime | None:
    if match := _NAMED_START.search(name):
        with suppress(ValueError):
            return datetime.fromisoformat(match[1])
    return None


def _lead(name: str, packets: list[Any]) -> Lead:
    """Each packet is stamped in ms on the sensor's clock."""
    stamps = [json_member(packet, "Timestamp") for packet in packets]
    time_s = listed_numbers(name, stamps, what="timestamp") / 1000
    parts = [json_list(packet, "Samples") for packet in packets]
    samples = listed_numbers(name, [value for part in parts for value in part], what="sample")
    counts = np.array([len(part) for part in parts])
    steps_s = np.diff(time_s)
    if not len(steps_s) or (steps_s <= 0).any():
        raise InputError(f"{name} is too short, or its timestamps do not advance. {_ADVICE}")
    follows_on = steps_s < 1.5 * counts[:-1] * np.median(steps_s / counts[:-1])
    rate_hz = float(counts[:-1][follows_on].sum() / steps_s[follows_on].sum())
    if not _RATE_RANGE_HZ[0] <= rate_hz <= _RATE_RANGE_HZ[1]:
        raise InputError(
            f"{name}: its timestamps give {rate_hz:.4g} Hz, which is no Movesense rate. {_ADVICE}"
        )
    offsets = np.concatenate([[0], np.cumsum(counts)])
    stretches = tuple(
        Stretch(
            float(time_s[first] - time_s[0]),
            rate_hz,
            samples[offsets[first] : offsets[stop]].astype(np.float32),
        )
        for first, stop in pairwise([0, *(np.flatnonzero(~follows_on) + 1), len(packets)])
    )
    return Lead("ecg", "ECG", "counts", stretches)
