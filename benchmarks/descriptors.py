"""Ramos's descriptors and classifier on ACTES: python -m benchmarks.descriptors"""

import tempfile
from pathlib import Path

from benchmarks.common import best_time_s, real_data
from engine import Study
from engine.formats.actes import read_actes_folder
from engine.models.descriptors.catalogue import PUBLISHED_ACCURACY
from engine.models.descriptors.search import findings_table
from engine.models.descriptors.windows import Signals
from engine.models.spec import TrainingSpec
from engine.models.validation import validate
from engine.signals.hrv.frequency_domain import frequency_measures
from engine.signals.hrv.time_domain import time_measures
from engine.study.importing.actes import import_actes
from engine.study.modelling.descriptors import included_sessions, ramos_table, search_descriptors
from engine.study.recordings.session_data import load_session

_WINDOW_S = 60


def _speed(study: Study) -> None:
    print(f"The whole search: {best_time_s(lambda: search_descriptors(study), repeats=1):.1f} s")
    run = load_session(study, int(included_sessions(study)["session_id"].iloc[0])).correction.beats
    edges_s = Signals(run.runs()).windows("HRV", _WINDOW_S)[["start_s", "end_s"]].to_numpy()
    parts = [run.between(*span) for span in edges_s]
    plain_s = best_time_s(
        lambda: [time_measures(part) | frequency_measures(part) for part in parts], repeats=2
    )
    ours_s = best_time_s(lambda: Signals(run.runs()).windows("HRV", _WINDOW_S))
    print(f"One session's windows: {plain_s / ours_s:.0f} times as fast as measuring each in turn")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Study.open(Path(folder) / "actes.duckdb") as study:
        import_actes(study, read_actes_folder(real_data() / "actes"))
        print(findings_table(search_descriptors(study)).set_index("measure").round(4).to_csv())
        for target in ("halves", "quarters"):
            scores = validate(ramos_table(study, target), TrainingSpec.from_values({"model": "svm-linear"}))
            print(f"{target}: {scores.in_words()} Published, from other data: {PUBLISHED_ACCURACY[target]}.")
        _speed(study)


if __name__ == "__main__":
    main()
