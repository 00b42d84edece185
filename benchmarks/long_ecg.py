"""Does an hour of 3-lead ECG at 1 kHz import and yield beats in under 1 GB, and does the viewer stay quick?

The real import command runs in a child process. The signal is made up, so this says nothing about accuracy.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.common import best_time_s

RATE_HZ = 1000
LIMIT_MB = 1000
LEAD_GAINS = {"ECG I": 1.0, "ECG II": 1.4, "ECG III": 0.4}


def write_ecg(path: Path, minutes: int) -> int:
    """Returns how many heartbeats it holds."""
    import duckdb
    import edfio

    from engine.devices.rider_ecg import ecg_mv
    from tests.support.ecg import peak_times_s

    peaks_s = peak_times_s(60 * minutes)
    samples = ecg_mv(peaks_s, rate_hz=RATE_HZ).astype(np.float64)
    leads = {label: np.round(gain * samples, 4) for label, gain in LEAD_GAINS.items()}
    if path.suffix == ".edf":
        signals = [
            edfio.EdfSignal(mv, RATE_HZ, label=name, physical_dimension="mV") for name, mv in leads.items()
        ]
        edfio.Edf(signals).write(path)
    else:
        import pandas as pd

        columns = {f"{label} (mV)": mv for label, mv in leads.items()}
        table = pd.DataFrame({"time_s": np.arange(len(samples)) / RATE_HZ, **columns})
        duckdb.from_df(table).write_csv(str(path), header=True)
    return len(peaks_s)


def import_cost(file: Path, study_path: Path) -> tuple[float, float]:
    """Seconds of processor time, and the highest memory in MB. Linux only."""
    words = ["import", "files", str(file), "--participant", "P-01", "--study", str(study_path)]
    with subprocess.Popen([sys.executable, "-m", "engine.cli", *words], stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{file.name} was not imported.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def beats_and_window_ms(study_path: Path, minutes: int) -> tuple[int, float]:
    from engine.study.handle import Study
    from engine.study.recordings.ecg_review import WINDOW_S, shown_lead
    from engine.study.recordings.session_data import load_beats

    window_s = (30.0 * minutes, 30.0 * minutes + WINDOW_S)
    with Study.open(study_path) as study:
        fetch_s = best_time_s(lambda: shown_lead(study, 1, 0, window_s), repeats=30)
        return len(load_beats(study, 1)), 1000 * fetch_s


def main() -> None:
    highest_mb = 0.0
    # A child's highest memory starts from its parent's, so the heavy work is kept out of this process.
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn")) as worker,
    ):
        for suffix in sys.argv[1:] or ("edf", "csv"):
            costs = []
            for minutes in (6, 60):
                file, study_path = (Path(folder) / f"{suffix}-{minutes}.{end}" for end in (suffix, "duckdb"))
                heartbeats = worker.submit(write_ecg, file, minutes).result()
                cpu_s, peak_mb = import_cost(file, study_path)
                intervals, window_ms = worker.submit(beats_and_window_ms, study_path, minutes).result()
                print(
                    f"{suffix}, {minutes} min, {file.stat().st_size / 1e6:.0f} MB: {intervals} of {heartbeats - 1} "
                    f"intervals, {cpu_s:.1f} s of CPU, at most {peak_mb:.0f} MB; a window in {window_ms:.1f} ms",
                    flush=True,
                )
                costs.append((cpu_s, window_ms))
                highest_mb = max(highest_mb, peak_mb)
            import_ratio, window_ratio = np.divide(costs[1], costs[0])
            print(f"{suffix}, an hour against 6 min: import {import_ratio:.1f}x, window {window_ratio:.1f}x")
    if highest_mb >= LIMIT_MB:
        sys.exit(f"An import took {highest_mb:.0f} MB, and the limit is {LIMIT_MB} MB.")


if __name__ == "__main__":
    main()
