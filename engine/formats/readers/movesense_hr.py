"""The heart rate stream of a Movesense sensor, as CSV."""

from engine.formats.beat_headers import is_app_table
from engine.formats.interval_column import intervals_ms, without_cut_row
from engine.formats.phone_stamps import start_in_name
from engine.formats.readers import Order
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.formats.table import Column, read_table
from engine.signals.beats import Beats

ORDER = Order.HEADER

_COLUMNS = {"Average": Column(("average",)), "RRData": Column(("rrdata",))}
_NO_STAMPS = (
    "This Movesense file has no time stamps, so lost beats cannot be seen. "
    "Check its length against the session before lining it up with power or gas."
)


def read(source: SourceFile) -> Recording | None:
    if not is_app_table(source, _COLUMNS, _COLUMNS):
        return None
    table, warnings = without_cut_row(source, read_table(source, _COLUMNS, required=_COLUMNS), "RRData")
    return Recording(
        format="movesense-hr",
        kind=Kind.RR,
        beats=Beats.from_intervals(intervals_ms(table, "RRData")),
        # The banner's date, such as 25.01.25, does not show whether the day or the year comes first.
        started_at=start_in_name(source.name),
        warnings=(*warnings, _NO_STAMPS),
    )
