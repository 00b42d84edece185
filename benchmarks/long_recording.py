"""Does an update cost more at the end of a 3-hour recording with ECG than near its start?

The real monitor and store run on a clock that this script moves, one second an update. The last updates take
turns with those of a young recording, so that both meet the same load on the computer.
"""

import statistics
import tempfile
import time
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np

from benchmarks.common import resident_mb
from engine.capture.live_measures import LiveMeasures
from engine.capture.monitor import Monitor
from engine.capture.protocol_run import ProtocolRun
from engine.devices.link import BikeReading, EcgFrame, Event, Heartbeats
from engine.devices.rider_model import RiderModel
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.handle import Study
from engine.study.live.sink import LiveSession
from engine.study.recordings.sessions import insert_session
from engine.study.settings import AnalysisSettings
from engine.timeline import RpeScale

COMPARED_S = 600


def update_costs_ms(path: Path) -> Iterator[float]:
    settings, rider, random = AnalysisSettings(), RiderModel.from_seed(1), np.random.default_rng(0)
    monitor = Monitor(LiveMeasures(settings.correction, settings.live, settings.trust), zero_s=0)
    run = ProtocolRun([], RpeScale.CR10)
    with Study.open(path) as study:
        add_participant(study, Participant(code="SIM-01", simulated=True))
        with study.change("start recording") as change:
            details = {"status": "recording", "origin": "simulated", "simulated": True}
            session_id = insert_session(study, change, "SIM-01", details)
        sink = LiveSession(study, session_id, started_unix_s=0, hr_limit_bpm=None)
        for second in count(1):
            ecg_uv = random.integers(-900, 900, 130, np.int32)
            events: list[Event] = [
                Heartbeats(arrived_s=second, rr_ms=tuple(rider.advance(1, 100))),
                EcgFrame(arrived_s=second, stamp_ns=second * 10**9, samples_uv=ecg_uv),
                BikeReading(arrived_s=second, power_w=100, cadence_rpm=75),
            ]
            started = time.perf_counter()
            batch = monitor.take_in(events, second)
            monitor.measure(batch)
            sink.save(batch, run.snapshot())
            yield 1000 * (time.perf_counter() - started)


def main() -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        old, young = (update_costs_ms(Path(folder) / f"{name}.duckdb") for name in ("old", "young"))
        for minutes in range(30, 181, 30):
            list(islice(old, 1800))
            print(f"Memory after {minutes} min: {resident_mb():.0f} MB", flush=True)
        old_ms, young_ms = map(
            statistics.median, zip(*islice(zip(old, young, strict=True), COMPARED_S), strict=True)
        )
        print(f"Median update: {old_ms:.1f} ms after 3 hours, {young_ms:.1f} ms in the first 10 minutes")
        print(f"Ratio: {old_ms / young_ms:.2f}")


if __name__ == "__main__":
    main()
