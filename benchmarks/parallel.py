"""One core against all, for a whole study's analysis and for a permutation test."""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from joblib import cpu_count

from benchmarks.simulated_studies import LARGE, argument_parser, simulated_study
from engine.jobs.running import THIS_COMPUTER, Workers
from engine.models.fitting import Fitting
from engine.models.spec import TrainingSpec
from engine.models.validation import validate
from engine.study.analysis.updating import analyse_stale, step_results
from engine.study.handle import Study
from engine.study.modelling.feature_tables import scalcione_table
from engine.study.settings import AnalysisSettings, save_settings
from engine.study.steps import all_steps

PERMUTATIONS = 60
# Of two cores or more. The rest goes to starting the workers, and to reading and saving.
LEAST_RATIO = 1.3
ONE_CORE = Workers(most_cores=1)
Timed = tuple[float, object]


def analysis(path: Path, workers: Workers) -> Timed:
    with tempfile.TemporaryDirectory() as folder, Study.open(shutil.copy(path, folder)) as study:
        # Every result depends on the correction.
        save_settings(study, AnalysisSettings.from_values({"correction": {"method": "median"}}))
        started_s = time.perf_counter()
        analyse_stale(study, workers=workers)
        time_s = time.perf_counter() - started_s
        return time_s, [step_results(study, step).to_parquet() for step in all_steps()]


def permutation_test(workers: Workers, *, permutations: int = PERMUTATIONS) -> Timed:
    started_s = time.perf_counter()
    spec = TrainingSpec(model="svm-rbf", permutations=permutations)
    validation = validate(scalcione_table(), spec, fitting=Fitting(workers=workers))
    return time.perf_counter() - started_s, validation


def compare(work: str, run: Callable[[Workers], Timed]) -> bool:
    (one_s, serial), (all_s, parallel) = run(ONE_CORE), run(THIS_COMPUTER)
    same = serial == parallel
    print(f"| {work} | {one_s:.1f} s | {all_s:.1f} s | {one_s / all_s:.2f} | {'yes' if same else 'NO'} |")
    return same and (cpu_count() < 2 or one_s / all_s >= LEAST_RATIO)


def main() -> None:
    with simulated_study(LARGE, argument_parser(__doc__).parse_args().keep) as path:
        # So that neither side pays for importing scikit-learn here.
        permutation_test(ONE_CORE, permutations=0)
        print(f"| Work | One core | {cpu_count()} cores | Ratio | Same results |\n|---|---|---|---|---|")
        met = [
            compare(f"Analysis of {LARGE:,} simulated riders", partial(analysis, path)),
            compare(f"Scalcione's SVM with {PERMUTATIONS} permutations", permutation_test),
        ]
    if not all(met):
        sys.exit(f"Missed: the results must be the same, and all cores {LEAST_RATIO} times as quick as one.")


if __name__ == "__main__":
    main()
