"""Suunto Training Manager's .sdf, with intervals in ms under [CUSTOM1]."""

import re
from contextlib import suppress
from datetime import datetime

from engine.errors import InputError
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.formats.sections import has_section, intervals_in, read_sections
from engine.formats.source import SourceFile
from engine.signals.beats import Beats

ORDER = Order.HEADER

_START = re.compile(r"\bstarttime ?= ?(\d\d?\.\d\d?\.\d{4}) +(\d\d?:\d\d)[.,:](\d\d)", re.IGNORECASE)


def read(source: SourceFile) -> Recording | None:
    start = _START.search(source.opening)
    if not has_section(source, "custom1") and not (start and "[" in source.opening):
        return None
    rows = read_sections(source).get("custom1")
    if not rows:
        raise InputError(
            f"{source.name} is a Suunto .sdf file with no RR intervals under [CUSTOM1]. "
            "Export a session that was recorded with a chest strap and R-R recording on."
        )
    rr_ms, warnings = intervals_in(source, rows)
    started_at = None
    if start:
        with suppress(ValueError):
            started_at = datetime.strptime(" ".join(start.groups()), "%d.%m.%Y %H:%M %S")
    return Recording(
        format="suunto-sdf",
        kind=Kind.RR,
        beats=Beats.from_intervals(rr_ms),
        started_at=started_at,
        warnings=tuple(warnings),
    )
