"""Saved models for reading: side by side, and as a card to print."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.models.scores import Interval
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
                "interval": f"{100 * low:.1f} to {100 * high:.1f}" if scores.interval else None,
                "method": scores.model_label,
                "data": definition.data_title,
                "participants": scores.participants,
                "fingerprint": definition.fingerprint,
                "simulated": definition.simulated,
            }
        )
    return pd.DataFrame(rows)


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
    if share is None:
        return "–"
    spread = f" ({100 * interval[0]:.1f} to {100 * interval[1]:.1f})" if interval else ""
    return f"{100 * share:.1f} %{spread}"
