"""A session's intervals as the two-column text of the Kubios HRV user's guide."""

from pathlib import Path

from engine.signals.beats import Beats


def write_rr_text(path: Path, beats: Beats) -> None:
    """Beat time, then interval, both in seconds, with no heading.

    The one-column form would close every gap. Here a gap is a step in time that is longer than its interval.
    """
    rows = zip(beats.time_s.tolist(), (beats.rr_ms / 1000).tolist(), strict=True)
    path.write_bytes("".join(f"{time_s:.6f}\t{rr_s:.11g}\n" for time_s, rr_s in rows).encode())
