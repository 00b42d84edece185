"""Accuracy of the estimates of VO2max: python -m benchmarks.fitness"""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import real_data
from engine import Study
from engine.formats.actes import read_actes_folder
from engine.physiology.agreement import agreement
from engine.physiology.ekblom_bak import PUBLISHED_BIAS, PUBLISHED_LIMITS, EkblomBakTest, estimate_vo2max
from engine.physiology.fitness import predicted_max_hr_bpm
from engine.physiology.oxygen_uptake import fit_uptake_line
from engine.resources import DATA_FOLDER
from engine.study.analysis.fitness import Method, fitness_table
from engine.study.analysis.fitness_evidence import fitness_evidence
from engine.study.analysis.results import sessions_table
from engine.study.importing.actes import import_actes
from engine.study.recordings.session_data import load_session

_SUBMAXIMAL_SHARE = 0.85


def published_estimates() -> pd.DataFrame:
    """Scalcione's table, with ``ours`` from the strap's heart rates or the ``reason`` for none."""
    table = pd.read_csv(DATA_FOLDER / "published" / "scalcione2025_ekblom_bak.csv")
    results = [
        estimate_vo2max(
            EkblomBakTest.from_values(
                {
                    "sex": {"men": "male", "women": "female"}.get(row["equation"]),
                    "age_years": row["age"],
                    "weight_kg": row["weight_kg"],
                    "low_hr_bpm": row["hr_low_strap"],
                    "high_hr_bpm": row["hr_high_strap"],
                    "high_power_w": row["high_power_w"],
                }
            )
        )
        for row in table.to_dict("records")
    ]
    return table.assign(ours=[one.ml_kg_min for one in results], reason=[one.reason for one in results])


def _submaximal_ml_kg_min(study: Study, summary: pd.Series) -> float:
    """As if the test had stopped on reaching 85 % of the predicted maximum heart rate."""
    session = load_session(study, summary["session_id"])
    max_hr_bpm = predicted_max_hr_bpm(summary["age_years"])
    points = fitness_evidence(session).points
    early = points[points["hr_bpm"].cummax() <= _SUBMAXIMAL_SHARE * max_hr_bpm]
    return fit_uptake_line(early, session.settings.fitness).vo2_ml_min(max_hr_bpm) / float(
        summary["weight_kg"]
    )


def main() -> None:
    table = published_estimates()
    print(f"Largest difference from the table: {(table['ours'] - table['vo2max_strap']).abs().max():.2f}")
    print("Refused:", table.set_index("participant")["reason"].dropna().to_dict())
    print("Ekblom-Bak against the cart:", agreement(table["ours"], table["vo2max_cart"]))
    print("The table's own values:", agreement(table["vo2max_strap"], table["vo2max_cart"]))
    print(f"Published: bias {PUBLISHED_BIAS}, limits {PUBLISHED_LIMITS}")
    with tempfile.TemporaryDirectory() as folder, Study.open(Path(folder) / "actes.duckdb") as study:
        import_actes(study, read_actes_folder(real_data() / "actes"))
        values = fitness_table(study).pivot(index="participant", columns="method", values="vo2max_ml_kg_min")
        submaximal = [_submaximal_ml_kg_min(study, row) for _, row in sessions_table(study).iterrows()]
    peak = values[Method.MEASURED_PEAK]
    print("ACTES, whole test against VO2peak:", agreement(values[Method.EXTRAPOLATED], peak))
    print("ACTES, up to 85 % of 220 − age:", agreement(submaximal, peak))
    print("ACTES, the other riders' mean:", agreement((peak.sum() - peak) / (len(peak) - 1), peak))


if __name__ == "__main__":
    main()
