"""Taking one person out of what is kept with a model. What the model learned from them cannot be taken out."""

import json

from engine.models.model_file import read_model, write_model
from engine.store.sql import Row
from engine.study.administration.erasure_text import Redactor
from engine.study.modelling.model_parts import (
    PIPELINE_PART,
    TABLE_PART,
    VALIDATION_PART,
    pack_parts,
    unpack_parts,
)
from engine.study.modelling.saved_models import PUBLISHED_TITLE


def model_without(model: Row, code: str, redactor: Redactor) -> Row:
    """The columns of this row of the models table that change."""
    published = json.loads(model["definition"])["data_title"] == PUBLISHED_TITLE
    # A table from a file may spell the code otherwise, or have names for codes.
    theirs = {
        label
        for label in model["trained_on"]
        if not published and (label.casefold() == code.casefold() or redactor.text(label) != label)
    }
    definition = redactor.value(model["definition"])
    if not theirs and definition == model["definition"]:
        return {}
    parts = unpack_parts(model["content"])
    for name, without in ((VALIDATION_PART, _validation_without), (TABLE_PART, _table_without)):
        if name in parts:
            parts[name] = json.dumps(redactor.value(without(json.loads(parts[name]), theirs))).encode()
    if definition != model["definition"]:
        pipeline, _ = read_model(parts[PIPELINE_PART], source=f"Model {model['model_id']}")
        parts[PIPELINE_PART] = write_model(pipeline, definition)
    remaining = [label for label in model["trained_on"] if label not in theirs]
    marks = {"holds_erased_data": True, "trained_on": remaining} if theirs else {}
    return {"content": pack_parts(parts), **marks}


def _validation_without(validation: Row, theirs: set[str]) -> Row:
    return validation | {
        name: [row for row in validation[name] if row["participant"] not in theirs]
        for name in ("per_participant", "misclassified")
        if validation[name]
    }


def _table_without(table: Row, theirs: set[str]) -> Row:
    stays = [label not in theirs for label in table["rows"]["participant"]]
    rows = {
        column: [value for value, kept in zip(values, stays, strict=True) if kept]
        for column, values in table["rows"].items()
    }
    return table | {"rows": rows}
