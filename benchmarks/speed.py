"""Our speed beside fathon and NeuroKit2 on real beats, once the answers are seen to agree. Fails on a miss."""

import io
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from benchmarks import peers
from benchmarks.common import best_cpu_s, best_time_s, real_data
from engine.formats.actes import read_actes_folder
from engine.formats.recording import Recording
from engine.signals.artifacts import correct_artifacts
from engine.signals.beats import Beats, Floats
from engine.signals.ddfa import DdfaSettings, dynamic_exponents
from engine.signals.hrv import hrv_measures
from engine.signals.sliding_dfa import sliding_alpha1
from engine.study.handle import Study
from engine.study.importing.request import ImportRequest, import_files
from engine.study.recordings.session_data import SessionData
from engine.study.settings import AnalysisSettings
from engine.study.steps import all_steps
from tests.support.help_imports import help_imports

LEAST_ALPHA1_RATIO = 100
LEAST_HRV_RATIO = 20
MOST_GROWTH = 12
LONGEST_ACTES_S = 10


class Row(NamedTuple):
    work: str
    ours: str
    other: str
    result: str
    target: str = ""
    is_met: bool = True


def _in_turn_s(*works: tuple[Callable[[], object], int], rounds: int = 3) -> list[float]:
    """Each work's best processor time. Taking turns lets a busy spell fall on all of them."""
    times_s = [[best_cpu_s(work, repeats) for work, repeats in works] for _ in range(rounds)]
    return [min(own_s) for own_s in zip(*times_s, strict=True)]


def _ms(time_s: float) -> str:
    return f"{1000 * time_s:.2f} ms" if time_s < 0.01 else f"{1000 * time_s:,.0f} ms"


def _faster(work: str, ours_s: float, peer: str, peer_s: float, least: float = 0) -> Row:
    ratio = peer_s / ours_s
    target = f"At least {least}" if least else ""
    return Row(
        work, _ms(ours_s), f"{peer}: {_ms(peer_s)}", f"{ratio:,.0f} times as fast", target, ratio >= least
    )


def _agree(what: str, ours: ArrayLike, theirs: ArrayLike, *, within: float = 1e-9) -> None:
    np.testing.assert_allclose(np.asarray(ours), np.asarray(theirs), rtol=within, err_msg=what)
    difference = np.nanmax(np.abs(np.subtract(ours, theirs)) / np.maximum(np.abs(theirs), 1e-300))
    print(f"- {what}: within {difference:.0e}, relative")


def check_answers(ride_ms: Floats, segments_ms: Sequence[Floats]) -> None:
    alpha1 = sliding_alpha1(ride_ms, smoothing=None)["alpha1"]
    _agree(f"Sliding α1 and fathon, {len(alpha1)} windows", alpha1, peers.fathon_alpha1(ride_ms))
    # NeuroKit2 leaves out a box that its line fits exactly, as happens with intervals in whole milliseconds.
    unrounded_ms = ride_ms + np.random.default_rng(0).uniform(-0.5, 0.5, len(ride_ms))
    alpha1 = sliding_alpha1(unrounded_ms, smoothing=None)["alpha1"]
    _agree("Sliding α1 and NeuroKit2, with ±0.5 ms of noise", alpha1, peers.neurokit_alpha1(unrounded_ms))
    for rr_ms in segments_ms:
        ours, theirs = _our_hrv(rr_ms), peers.neurokit_shared_hrv(rr_ms)
        _agree(
            f"{len(peers.EQUAL_MEASURES)} HRV measures and NeuroKit2, {len(rr_ms):,} beats",
            [ours[name] for name in peers.EQUAL_MEASURES],
            [theirs[name] for name in peers.EQUAL_MEASURES.values()],
        )
    for recording in ("rest", "exercise"):
        rr_ms = np.round(np.loadtxt(real_data() / f"reference/kubios_{recording}_rr.txt") * 1000)
        ours, theirs = _our_hrv(rr_ms), peers.neurokit_shared_hrv(rr_ms)
        ratios = {name: ours[name] / theirs[other] for name, other in peers.DIFFERING_MEASURES.items()}
        _agree(f"LF and HF power, {recording}", [ratios["lf_ms2"], ratios["hf_ms2"]], [1, 1], within=0.05)
        print(f"  - Ours over NeuroKit2's: {', '.join(f'{name} {one:.3f}' for name, one in ratios.items())}")


def _our_hrv(rr_ms: Floats) -> dict[str, float]:
    return hrv_measures(Beats.from_intervals(rr_ms)).values


def alpha1_rows(ride_ms: Floats) -> Iterator[Row]:
    plain_s, preset_s, peer_s = _in_turn_s(
        (partial(sliding_alpha1, ride_ms, smoothing=None), 100),
        (partial(sliding_alpha1, ride_ms), 100),
        (partial(peers.fathon_alpha1, ride_ms), 2),
    )
    work = f"Sliding α1, {len(ride_ms):,} beats"
    yield _faster(f"{work}, no smoothing", plain_s, "fathon", peer_s, LEAST_ALPHA1_RATIO)
    yield _faster(f"{work}, window preset", preset_s, "fathon, no smoothing", peer_s)


def hrv_rows(segments_ms: Sequence[Floats]) -> Iterator[Row]:
    for rr_ms in segments_ms:
        ours = partial(_our_hrv, rr_ms)
        ours_s, peer_s = _in_turn_s((ours, 50), (partial(peers.neurokit_shared_hrv, rr_ms), 4))
        work = f"All HRV measures, {len(rr_ms):,} beats"
        yield _faster(work, ours_s, "NeuroKit2, shared measures", peer_s, LEAST_HRV_RATIO)
    rr_ms = segments_ms[len(segments_ms) // 2]
    ours_s, peer_s = (
        best_cpu_s(partial(_our_hrv, rr_ms), 50),
        best_cpu_s(partial(peers.neurokit_hrv, rr_ms), 2),
    )
    yield _faster(f"All HRV measures, {len(rr_ms):,} beats", ours_s, "All of `neurokit2.hrv`", peer_s)


def correction_rows(ride_ms: Floats) -> Iterator[Row]:
    ours_s = best_cpu_s(partial(correct_artifacts, ride_ms), 20)
    peer_s = best_cpu_s(partial(correct_artifacts, ride_ms, "lipponen-tarvainen"), 2)
    yield _faster(f"Correction, {len(ride_ms):,} beats", ours_s, "NeuroKit2's own filter", peer_s)


def analysis_rows(recording: Recording) -> Iterator[Row]:
    """A ride stretched to an hour, by repeating its beats 50 at a time. Reading and saving are left out."""
    stretch = 3600 / recording.beats.covered_s
    blocks_ms = np.array_split(recording.beats.rr_ms, len(recording.beats) // 50)
    rr_ms = np.concatenate([blocks_ms[int(at / stretch)] for at in range(int(len(blocks_ms) * stretch))])
    session = SessionData(
        session_id=1,
        revision=1,
        raw=Beats.from_intervals(rr_ms),
        stages=tuple(
            stage.model_copy(update={"start_s": stage.start_s * stretch, "end_s": stage.end_s * stretch})
            for stage in recording.stages
        ),
        accepted=frozenset(),
        rejected=frozenset(),
        settings=AnalysisSettings(),
    )

    def analyse() -> object:
        fresh = replace(session)
        return [step.compute(fresh) for step in all_steps().values()]

    ours_s, peer_s = _in_turn_s((analyse, 5), (partial(peers.fathon_alpha1, rr_ms), 1))
    work = f"Every step of a 60-minute session, {len(rr_ms):,} beats"
    yield _faster(work, ours_s, "fathon, sliding α1 alone", peer_s)


def _import_s(rr_ms: Floats) -> float:
    """Into a study that exists already, since the fixed cost of making one would hide growth."""
    with tempfile.TemporaryDirectory() as folder:
        study, file = Path(folder) / "study.duckdb", Path(folder) / "P-01.txt"
        Study.open(study).close()
        file.write_text("".join(f"{interval_ms:.0f}\n" for interval_ms in rr_ms.tolist()))
        started_s = time.process_time()
        [result] = import_files(study, ImportRequest(files=[file]))
        if result.outcome != "imported":
            sys.exit(result.line)
        return time.process_time() - started_s


def growth_rows(rides_ms: Sequence[Floats]) -> Iterator[Row]:
    """The long series is the short one ten times over, so both have the same share of artifacts."""
    joined_ms = np.concatenate(rides_ms)
    timers: dict[str, Callable[[Floats], float]] = {
        "Correction": lambda rr_ms: best_cpu_s(partial(correct_artifacts, rr_ms), 2),
        "Sliding α1": lambda rr_ms: best_cpu_s(partial(sliding_alpha1, rr_ms), 2),
        "DDFA": lambda rr_ms: best_cpu_s(
            partial(dynamic_exponents, Beats.from_intervals(rr_ms), DdfaSettings()), 2
        ),
        "Import of RR text": _import_s,
    }
    for name, timer in timers.items():
        for hours in (1, 4):
            short_ms = joined_ms[joined_ms.cumsum() <= hours * 3_600_000]
            short_s, long_s = np.min(
                [(timer(short_ms), timer(np.tile(short_ms, 10))) for _ in range(3)], axis=0
            )
            yield Row(
                f"{name}, ten times {hours} h ({10 * len(short_ms):,} beats)",
                _ms(long_s),
                f"{hours} h: {_ms(short_s)}",
                f"{long_s / short_s:.1f} times the time",
                f"At most {MOST_GROWTH}",
                long_s / short_s <= MOST_GROWTH,
            )


def _import_and_analyse(rider_count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for words in (("import", "actes", str(real_data() / "actes")), ("results", "segments")):
            command = [sys.executable, "-m", "engine.cli", *words, "--study", f"{folder}/study.duckdb"]
            done = subprocess.run(command, capture_output=True, encoding="utf-8")
            if done.returncode:
                sys.exit(done.stderr)
    if pd.read_csv(io.StringIO(done.stdout)).dropna(subset="alpha1")["participant"].nunique() != rider_count:
        sys.exit("Not every rider was analysed.")


def command_rows(rides_ms: Sequence[Floats]) -> Iterator[Row]:
    """By the clock. Ours includes starting Python twice; NeuroKit2 is already loaded and has its beats."""
    ours_s = best_time_s(partial(_import_and_analyse, len(rides_ms)), repeats=2)
    peer_s = best_time_s(lambda: [peers.neurokit_alpha1(rr_ms) for rr_ms in rides_ms], repeats=1)
    yield Row(
        f"`exertlab import actes`, then every step of {len(rides_ms)} riders by `exertlab results segments`",
        f"{ours_s:.1f} s",
        f"NeuroKit2, sliding α1 alone: {peer_s:.1f} s",
        f"{ours_s / peer_s:.2f} of the time",
        f"Under 1, and under {LONGEST_ACTES_S} s",
        ours_s < min(peer_s, LONGEST_ACTES_S),
    )
    commands, libraries = help_imports()
    work = f"Scientific libraries imported by `--help`, over {len(commands)} commands"
    yield Row(work, "", "", ", ".join(libraries) or "None", "None", not libraries)


def main() -> None:
    warnings.filterwarnings("ignore", module="neurokit2")
    recordings = [rider.recording for rider in read_actes_folder(real_data() / "actes")]
    rides_ms = [recording.beats.rr_ms for recording in recordings]
    segments_ms = [rides_ms[0][:count] for count in (120, 200, 400, 1000)]
    # One thread for all: threads that wait for each other would count against the peers.
    with threadpool_limits(1):
        check_answers(rides_ms[0], segments_ms)
        print("\n| Work | Exertlab | Against | Result | Target | Met |\n|---|---|---|---|---|---|")
        missed = []
        for rows in (
            alpha1_rows(rides_ms[0]),
            hrv_rows(segments_ms),
            correction_rows(rides_ms[0]),
            analysis_rows(recordings[0]),
            growth_rows(rides_ms),
            command_rows(rides_ms),
        ):
            for *cells, target, is_met in rows:
                verdict = ("Yes" if is_met else "**No**") if target else ""
                print("|", " | ".join([*cells, target, verdict]), "|", flush=True)
                missed += [] if is_met else [cells[0]]
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
