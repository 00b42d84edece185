"""Polar .hrm, which holds intervals only where it says Interval=238."""

from contextlib import suppress
from datetime import datetime, timedelta

from engine.errors import InputError
from engine.formats.cells import parse_duration_s, quoted
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.formats.sections import has_section, intervals_in, read_sections, settings_in
from engine.formats.source import SourceFile
from engine.signals.beats import Beats

ORDER = Order.HEADER

_RR_MODE = "238"


def read(source: SourceFile) -> Recording | None:
    if not has_section(source, "params"):
        return None
    sections = read_sections(source)
    settings = settings_in(sections.get("params", []))
    if not sections.get("hrdata") or "interval" not in settings:
        raise InputError(
            f"{source.name} is a Polar .hrm file that lacks its Interval or its [HRData]. "
            "It may be cut short: export it again."
        )
    if settings["interval"] != _RR_MODE:
        raise InputError(
            f"{source.name} holds heart rates and no RR intervals: its Interval is {quoted(settings['interval'])}, "
            f"not {_RR_MODE}. Set the watch's recording rate to R-R, record again and export that."
        )
    rr_ms, warnings = intervals_in(source, sections["hrdata"])
    delay_s = _seconds(settings.get("startdelay", ""), unit_s=0.001) or 0.0
    return Recording(
        format="polar-hrm",
        kind=Kind.RR,
        beats=Beats.from_intervals(rr_ms, start_s=delay_s),
        started_at=_start(settings),
        elapsed_s=_seconds(settings.get("length", "")),
        warnings=tuple(warnings),
    )


def _seconds(text: str, *, unit_s: float = 1.0) -> float | None:
    with suppress(InputError):
        return parse_duration_s(text, unit_s=unit_s)
    return None


def _start(settings: dict[str, str]) -> datetime | None:
    with suppress(KeyError, ValueError, OverflowError):
        day = datetime.strptime(settings["date"], "%Y%m%d")
        return day + timedelta(seconds=parse_duration_s(settings["starttime"]))
    return None
