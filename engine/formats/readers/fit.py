"""FIT files from Garmin, Suunto, Wahoo and others: beats, power, cadence, heart rate and laps."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from engine.errors import InputError
from engine.formats.anchoring import anchored_beats
from engine.formats.fit_messages import TICKS_PER_S, FitLog, read_log
from engine.formats.interval_column import gap_warnings
from engine.formats.readers import Order
from engine.formats.recording import Channel, Kind, Recording
from engine.formats.source import SourceFile, check_size
from engine.limits import MAX_FIT_BYTES
from engine.signals.beats import Beats
from engine.timeline import clock_text

ORDER = Order.SIGNATURE

_EPOCH = datetime(1989, 12, 31)
# A smaller stamp counts from when the device was switched on.
_FIRST_DATE_S = 0x10000000
# Some exporters write all the intervals in one block, where their place says nothing of their time.
_MAX_BEATS_PER_RECORD = 50
_COUNTER_TOLERANCE_S = 2


def read(source: SourceFile) -> Recording | None:
    if source.content[8:12] != b".FIT":
        return None
    check_size(source.name, len(source.content), limit_bytes=MAX_FIT_BYTES)
    log = read_log(source)
    # Stored beats may begin before the activity does, and times count from whatever came first.
    starts_s = [*log.record_s[:1], *([] if log.rr_ms else log.beat_s[:1])]
    origin_s = min(starts_s or [start_s for start_s, _ in log.sessions_s] or [0])
    beats = _hrv_beats(log, origin_s) if log.rr_ms else _stored_beats(log, origin_s)
    if not len(beats):
        raise InputError(
            f"{source.name} holds no RR intervals. Pair a chest strap and switch on RR logging in the watch (on a "
            "Garmin, Log HRV) before recording, then export the original FIT file."
            if log.is_whole and log.checksum_matches
            else f"{source.name} is cut short or damaged before its first beat. Copy it from the watch again."
        )
    ends_s = [end_s for _, end_s in log.sessions_s] or log.record_s[-1:]
    started_at = _EPOCH + timedelta(seconds=origin_s + (log.zone_s or 0))
    return Recording(
        format="fit",
        kind=Kind.RR,
        beats=beats,
        channels={name: _channel(rows, origin_s) for name, rows in log.channels.items()},
        started_at=started_at if origin_s >= _FIRST_DATE_S else None,
        elapsed_s=float(max(ends_s) - origin_s) if ends_s and max(ends_s) > origin_s else None,
        lap_starts_s=tuple(sorted({float(max(start_s - origin_s, 0)) for start_s in log.lap_starts_s})),
        warnings=tuple(_warnings(log, beats, is_dated=origin_s >= _FIRST_DATE_S)),
    )


def _channel(rows: list[tuple[int, float]], origin_s: float) -> Channel:
    time_s, values = np.array(rows, dtype=float).T
    is_last_of_its_second = np.diff(time_s, append=np.inf) > 0
    return Channel(time_s[is_last_of_its_second] - origin_s, values[is_last_of_its_second])


def _hrv_beats(log: FitLog, origin_s: float) -> Beats:
    rr_ms, before = np.array(log.rr_ms, dtype=float), np.array(log.records_before)
    places = len(np.unique(before))
    if places == 1 or len(rr_ms) > _MAX_BEATS_PER_RECORD * places:
        return Beats.from_intervals(rr_ms)
    stamps_s = np.array([origin_s, *log.record_s, np.inf]) - origin_s
    return anchored_beats(rr_ms, earliest_s=stamps_s[before], latest_s=stamps_s[before + 1])


def _stored_beats(log: FitLog, origin_s: float) -> Beats:
    """Beats that a strap kept for later, as in a swim. Where its counter and the clock part, there is a gap."""
    rows: list[tuple[float, float, bool]] = []
    now_s, is_broken = (log.beat_s[0] - origin_s if log.beat_s else 0.0), False
    for step_s, clock_step_s, clock_s in zip(
        np.diff(log.beat_ticks) / TICKS_PER_S, np.diff(log.beat_s), log.beat_s[1:], strict=True
    ):
        if step_s < 0 or abs(step_s - clock_step_s) > _COUNTER_TOLERANCE_S:
            now_s, is_broken = max(now_s, clock_s - origin_s), bool(rows)
        elif step_s > 0:
            now_s += step_s
            rows.append((now_s, 1000 * step_s, is_broken))
            is_broken = False
    time_s, rr_ms, after_gap = np.array(rows, dtype=float).reshape(-1, 3).T
    return Beats(time_s, rr_ms, after_gap > 0)


def _warnings(log: FitLog, beats: Beats, *, is_dated: bool) -> Iterator[str]:
    if not log.is_whole:
        yield f"The file is cut short or damaged. Its first {clock_text(beats.end_s)} could be read."
    elif not log.checksum_matches:
        yield "The file's checksum is wrong, so some values may be damaged. Copy it from the watch again."
    yield from gap_warnings(beats)
    lost_s = sum(end_s - start_s for start_s, end_s in beats.gaps_s())
    excess_s = beats.covered_s + lost_s - (beats.end_s - beats.start_s)
    if excess_s > 5:
        yield (
            f"In places the intervals outrun the watch's clock, by {clock_text(excess_s)} in all, so some are "
            "repeated or wrong. The beats were kept to the clock."
        )
    if is_dated and log.zone_s is None:
        yield "The file gives no time zone, so its start time is in UTC."
