"""Saved models for reading: side by side, and as a card to print."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.models.scores import Interval, interval_text, percent_text
from engine.printing import render_page
from engine.study.modelling.saved_models import SavedModel

_HELD_OUT = {"participant": "Participants", "row": "Rows (optimistic)", "study": "A second study"}


def comparison_table(models: Sequence[SavedModel]) -> pd.DataFrame:
    """One row for each model, with scores in percent."""
    rows = []
    for model in models:
        definition, scores = model.definition, model.definition.scores
        shares = {
            "balanced_accuracy_pct": scores.balanced_accuracy,
            **{f"{name}_pct": rival.balanced_accuracy for name, rival in scores.baselines},
        }
        low, high = scores.interval or (np.nan, np.nan)
        shares |= {"low_pct": low, "high_pct": high}
        rows.append(
            {"name": model.label, "held_out": _HELD_OUT[scores.split]}
            | {column: np.nan if share is None else 100 * share for column, share in shares.items()}
            | {
                "interval": interval_text(scores.interval) if scores.interval else None,
                "method": scores.model_label,
                "data": definition.data_title,
                "participants": scores.participants,
                "fingerprint": definition.fingerprint,
                "simulated": definition.simulated,
            }
        )
    return pd.DataFrame(rows)


def best_in_words(models: Sequence[SavedModel]) -> str:
    best = max(models, key=lambda model: model.definition.scores.balanced_accuracy)
    verb = "has the highest balanced accuracy," if len(models) > 1 else "has a balanced accuracy of"
    return f"{best.label} {verb} {percent_text(best.definition.scores.balanced_accuracy)}."


def why_not_comparable(models: Sequence[SavedModel]) -> list[str]:
    """Empty when all were scored on the same rows in the same way."""
    definitions = [model.definition for model in models]
    differences: dict[str, set[object]] = {
        "They predict different classes.": {each.classes for each in definitions},
        "They were scored on different data.": {
            (each.fingerprint, each.scores.rows, each.scores.participants) for each in definitions
        },
        "They were tested with different things held out.": {each.scores.split for each in definitions},
    }
    return [reason for reason, kinds in differences.items() if len(kinds) > 1]


def model_card(model: SavedModel) -> str:
    """Printable HTML, after Mitchell et al. (2019), Model cards for model reporting. It names no participant."""
    definition = model.definition
    return render_page(
        "model_card.html", model=model, about=definition, scores=definition.scores, score=score_text
    )


def score_text(share: float | None, interval: Interval | None = None) -> str:
    spread = f" ({interval_text(interval)})" if interval and share is not None else ""
    return f"{percent_text(share)}{spread}"
