"""Does importing grow in step with the file, and does an hour of ECG fit in memory? Linux only."""

import io
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import edfio
import fitdecode
import numpy as np
import pandas as pd

from benchmarks.common import best_cpu_s, resident_mb
from engine.devices.rider_ecg import ecg_mv
from engine.formats.detect import read_recording
from engine.formats.source import SourceFile
from engine.limits import MEGABYTE
from engine.study.importing.request import ImportRequest, import_files
from tests.support.fit_files import fit_file

MAX_GROWTH = 12
MAX_PEAK_MB = 500
# One second with a heartbeat in it, on three leads.
_SECOND_MV = np.outer(ecg_mv(np.array([0.4, 1.4]), rate_hz=1000)[:1000], [1, 1.4, 0.4])


def rr_file(seconds: int) -> bytes:
    return b"".join(b"%d\n" % rr_ms for rr_ms in np.random.default_rng(0).integers(400, 600, 2 * seconds))


def watch_file(seconds: int) -> bytes:
    return fit_file(np.random.default_rng(0).integers(480, 520, 2 * seconds).tolist())


def csv_file(seconds: int) -> bytes:
    second = b"".join(b"@.%03d,%.4f,%.4f,%.4f\n" % (ms, *row) for ms, row in enumerate(_SECOND_MV))
    file = io.BytesIO()
    file.write(b"time_s,ecg1_mv,ecg2_mv,ecg3_mv\n")
    file.writelines(second.replace(b"@", b"%d" % index) for index in range(seconds))
    return file.getvalue()


def edf_file(seconds: int) -> bytes:
    signals = [
        edfio.EdfSignal(np.tile(lead, seconds), 1000, label=f"ECG{number}", physical_dimension="mV")
        for number, lead in enumerate(_SECOND_MV.T, start=1)
    ]
    return edfio.Edf(signals).to_bytes()


def motemasens_file(seconds: int) -> bytes:
    block = np.array2string(_SECOND_MV[:53].T, precision=6, suppress_small=True).encode()
    file = io.BytesIO()
    for start_ms in range(0, 1000 * seconds, 53):
        minutes, ms = divmod(start_ms, 60_000)
        file.write(b"%02d:%02d:%09.6f\t%s\n" % (*divmod(minutes, 60), ms / 1000, block))
    return file.getvalue()


def _ours(content: bytes) -> object:
    return read_recording(SourceFile("benchmark", content))


def _import(content: bytes) -> None:
    """Reading, finding any R peaks and storing, without the time it takes to start a process."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "P-01").write_bytes(content)
        [result] = import_files(Path(folder) / "study.duckdb", ImportRequest(files=[Path(folder) / "P-01"]))
    if result.outcome != "imported":
        sys.exit(result.line)


def _fitdecode(content: bytes) -> object:
    return sum(1 for _ in fitdecode.FitReader(content))


def _pandas(content: bytes) -> object:
    return pd.read_csv(io.BytesIO(content))


def _edfio(content: bytes) -> object:
    return [signal.data for signal in edfio.read_edf(content).signals]


def _hour(make: Callable[[int], bytes]) -> tuple[float, float, float]:
    """Size, CPU time and the whole process's peak, which includes making the file."""
    content = make(3600)
    started = time.process_time()
    _ours(content)
    return len(content) / MEGABYTE, time.process_time() - started, resident_mb(peak=True)


def main() -> None:
    is_met = True
    for name, make, usual_s, peer in (
        ("RR text", rr_file, 3600, _pandas),
        ("FIT", watch_file, 1800, _fitdecode),
        ("Signal CSV", csv_file, 120, _pandas),
        ("EDF", edf_file, 360, _edfio),
    ):
        files = make(usual_s), make(10 * usual_s)
        growths = []
        for work in (_import, _ours, peer):
            usual, tenfold = (best_cpu_s(partial(work, content), 3) for content in files)
            growths.append(tenfold / usual)
        is_met &= growths[0] <= MAX_GROWTH
        print(
            f"{name}, ten times {usual_s} s: importing costs {growths[0]:.1f} times as much, "
            f"reading alone {growths[1]:.1f}, and {peer.__name__[1:]} alone {growths[2]:.1f}."
        )
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, make in (("CSV", csv_file), ("EDF", edf_file), ("MotemaSens", motemasens_file)):
            size_mb, cpu_s, peak_mb = pool.submit(_hour, make).result()
            is_met &= peak_mb < MAX_PEAK_MB
            print(
                f"An hour of 3 leads at 1 kHz as {name}: {size_mb:.0f} MB, {cpu_s:.1f} s of CPU, peak {peak_mb:.0f} MB."
            )
    if not is_met:
        sys.exit(f"Missed: growth of at most {MAX_GROWTH}, or a peak under {MAX_PEAK_MB} MB.")


if __name__ == "__main__":
    main()
