"""Exporting a simulated study of 1,000 riders, against pandas writing its beats table alone."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.simulated_studies import (
    LARGE,
    MOST_MEMORY_MB,
    argument_parser,
    cost,
    print_costs,
    simulated_study,
)
from engine import Study
from engine.study.export.delivery import export_folder


def export(study: Study) -> None:
    with TemporaryDirectory() as folder:
        export_folder(study, Path(folder, "export"))


def pandas_beats(study: Study) -> None:
    beats = study.database.frame("beats")
    with TemporaryDirectory() as folder:
        beats.to_csv(Path(folder, "beats.csv"))
        beats.to_parquet(Path(folder, "beats.parquet"))


def main() -> None:
    with simulated_study(LARGE, argument_parser(__doc__).parse_args().keep) as path:
        costs = {"pandas, beats alone": cost(path, pandas_beats), "Export": cost(path, export)}
    print_costs(costs)
    if costs["Export"][1] > MOST_MEMORY_MB:
        sys.exit(f"The export took over {MOST_MEMORY_MB:,} MB.")


if __name__ == "__main__":
    main()
