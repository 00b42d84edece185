"""Verifying and searching a simulated study of 1,000 riders, against DuckDB reading and hashing every cell."""

import sys

from benchmarks.simulated_studies import (
    LARGE,
    MOST_MEMORY_MB,
    argument_parser,
    cost,
    print_costs,
    simulated_study,
)
from engine import Study
from engine.store.checks.references import table_columns
from engine.store.sql import quoted
from engine.study.administration.audit_trail import TrailSearch, search_trail
from engine.study.administration.verification import verify_study


def verify(study: Study) -> None:
    if problems := verify_study(study).problems:
        raise SystemExit(problems[0])


def read_all(study: Study) -> None:
    for table in table_columns(study.database):
        study.database.cursor.execute(f"SELECT max(hash(COLUMNS(*))) FROM {quoted(table)}").fetchall()


def search(study: Study) -> None:
    search_trail(study, TrailSearch(text="SIM-0042"))


def main() -> None:
    works = {"Read every cell": read_all, "Verify": verify, "Search the audit trail": search}
    with simulated_study(LARGE, argument_parser(__doc__).parse_args().keep) as path:
        costs = {name: cost(path, work) for name, work in works.items()}
    print_costs(costs)
    if max(costs["Verify"][1], costs["Search the audit trail"][1]) > MOST_MEMORY_MB:
        sys.exit(f"Verifying or searching took over {MOST_MEMORY_MB:,} MB.")


if __name__ == "__main__":
    main()
