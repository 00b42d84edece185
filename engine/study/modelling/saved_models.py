"""Models kept in the study, each with what is needed to judge it and to train it again."""

import json
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from importlib.metadata import version
from typing import TYPE_CHECKING

import pandas as pd
from pydantic import Field, ValidationError

from engine.errors import InputError
from engine.models.model_file import read_model, write_model
from engine.models.scores import Validation
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable, TableRecipe
from engine.store.erasure import erased_code
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.handle import Study
from engine.study.modelling.model_parts import (
    PIPELINE_PART,
    TABLE_PART,
    VALIDATION_PART,
    pack_parts,
    unpack_parts,
)
from engine.study.settings import load_settings
from engine.validated import Validated
from engine.version import __version__

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline

MAX_NAME_LENGTH = 80
SIMULATED_WARNING = "This model was trained on simulated riders. It says nothing about real people."
# The participants of this table are not the study's, whatever their codes.
PUBLISHED_TITLE = "Scalcione 2025, table 6.1"
_LIBRARIES = ("scikit-learn", "skops", "numpy", "scipy")
_LISTED = ("model_id", "name", "definition", "trained_on", "holds_erased_data", "added_by", "added_at")


class ModelDefinition(Validated):
    """All that goes into an exported file and the audit trail, so it holds no participant's code."""

    data_title: str
    fingerprint: str
    features: tuple[str, ...] = Field(min_length=1)
    classes: tuple[str, ...] = Field(min_length=2)
    recipe: TableRecipe | None
    spec: TrainingSpec
    settings_digest: str
    versions: dict[str, str]
    scores: Validation
    sees_only_the_past: bool
    simulated: bool
    imported: bool = False


@dataclass(frozen=True, kw_only=True)
class SavedModel:
    """``trained_on`` is empty for an imported model, whose participants are unknown."""

    model_id: int
    name: str
    definition: ModelDefinition
    trained_on: tuple[str, ...]
    holds_erased_data: bool
    added_by: str
    added_at: datetime
    withdrawn: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.name} (trained on simulated riders)" if self.definition.simulated else self.name

    @property
    def cautions(self) -> list[str]:
        """To show wherever the model is used."""
        found = [SIMULATED_WARNING] if self.definition.simulated else []
        if self.holds_erased_data:
            found.append(
                "This model learned from a participant who has since been erased. Their rows and scores are gone, "
                "but a support vector machine (SVM) still holds feature values. Train a new model, which will "
                "leave them out, and delete this one."
            )
        if self.withdrawn:
            found.append(
                f"Of those this model learned from, {len(self.withdrawn)} withdrew later. Train a new model, "
                "which will leave them out, and delete this one."
            )
        trained_with = self.definition.versions.get("scikit-learn", "of an unknown version")
        if trained_with != version("scikit-learn"):
            found.append(
                f"This model was made with scikit-learn {trained_with}, and this computer has "
                f"{version('scikit-learn')}. Its answers may differ."
            )
        return found


@needs(Permission.ANALYSE)
def save_model(
    study: Study, name: str, table: FeatureTable, spec: TrainingSpec, validation: Validation
) -> int:
    """Fit on the whole table, and keep the result. The scores are those of ``validation``."""
    from engine.models.classifiers import fit_model

    name = _free_name(study, name)
    codes = sorted(map(str, table.rows["participant"].unique()))
    # The default model may change in a later release.
    spec = spec.model_copy(update={"model": validation.model})
    definition = ModelDefinition(
        data_title=table.title,
        fingerprint=table.fingerprint,
        features=table.features,
        classes=table.classes,
        recipe=table.recipe,
        spec=spec,
        settings_digest=load_settings(study).digest,
        versions={"Exertlab": __version__} | {library: version(library) for library in _LIBRARIES},
        scores=validation.model_copy(update={"per_participant": (), "misclassified": None}),
        sees_only_the_past=table.sees_only_the_past,
        simulated=table.simulated,
    )
    parts: dict[str, str | bytes] = {
        PIPELINE_PART: write_model(fit_model(table, spec), definition.model_dump_json()),
        VALIDATION_PART: validation.model_dump_json(),
    }
    if table.recipe is None:
        parts[TABLE_PART] = _table_as_json(table)
    return _insert(study, "save model", name, definition, codes, parts)


@needs(Permission.READ_CODED)
def list_models(study: Study) -> list[SavedModel]:
    """Oldest first."""
    rows = study.database.rows("models", columns=_LISTED, order_by=["model_id"])
    withdrawn = withdrawn_codes(study) if rows else set()
    return [_from_row(row, withdrawn) for row in rows]


@needs(Permission.READ_CODED)
def find_model(study: Study, model_id: int) -> SavedModel:
    return _from_row(_row(study, model_id, _LISTED), withdrawn_codes(study))


@needs(Permission.READ_CODED)
def load_pipeline(study: Study, model_id: int) -> "Pipeline":
    return read_model(_part(study, model_id, PIPELINE_PART), source=f"Model {model_id}")[0]


@needs(Permission.READ_CODED)
def load_validation(study: Study, model_id: int) -> Validation:
    """With each participant's results, unless the model was imported."""
    return Validation.model_validate_json(_part(study, model_id, VALIDATION_PART))


@needs(Permission.ANALYSE)
def load_kept_table(study: Study, model_id: int) -> FeatureTable:
    """The table of a model that was trained here from a file, less anyone who has withdrawn."""
    kept = json.loads(_part(study, model_id, TABLE_PART))
    tuples = {name: tuple(value) for name, value in kept.items() if isinstance(value, list)}
    rows = pd.DataFrame(kept["rows"])
    rows = rows[~rows["participant"].isin(find_model(study, model_id).withdrawn)]
    return FeatureTable(**(kept | tuples | {"rows": rows}))


@needs(Permission.ANALYSE)
def delete_model(study: Study, model_id: int) -> None:
    with study.change("delete model") as change:
        find_model(study, model_id)
        change.delete("models", model_id=model_id)


@needs(Permission.ANALYSE)
def export_model(study: Study, model_id: int) -> bytes:
    """A skops file of the pipeline and its definition."""
    return _part(study, model_id, PIPELINE_PART)


@needs(Permission.ANALYSE)
def import_model(study: Study, name: str, content: bytes, *, source: str) -> int:
    """``source`` names the file in messages."""
    name = _free_name(study, name)
    pipeline, description = read_model(content, source=source)
    try:
        definition = ModelDefinition.model_validate_json(description).model_copy(update={"imported": True})
    except ValidationError:
        raise InputError(f"{source} is damaged: the description of its model cannot be read.") from None
    given = set(map(str, getattr(pipeline, "classes_", ())))
    if not given or not given <= set(definition.classes):
        raise InputError(f"{source} is damaged: its model does not give the classes that it describes.")
    parts: dict[str, str | bytes] = {
        PIPELINE_PART: content,
        VALIDATION_PART: definition.scores.model_dump_json(),
    }
    return _insert(study, "import model", name, definition, [], parts)


def _among(trained_on: list[str], codes: set[str], definition: ModelDefinition) -> tuple[str, ...]:
    wanted = set() if definition.data_title == PUBLISHED_TITLE else {code.casefold() for code in codes}
    return tuple(code for code in trained_on if code.casefold() in wanted)


def _free_name(study: Study, name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"Give the model a name of 1 to {MAX_NAME_LENGTH} characters.")
    if study.database.count("models", name=name):
        raise InputError(f"There is already a model named “{name}”. Choose another name.")
    return name


def _table_as_json(table: FeatureTable) -> str:
    # pandas's own JSON rounds numbers, and a retrained model would differ.
    rows = table.rows[["participant", "label", *table.features]].to_dict("list")
    return json.dumps({field.name: getattr(table, field.name) for field in fields(table)} | {"rows": rows})


def _insert(
    study: Study,
    action: str,
    name: str,
    definition: ModelDefinition,
    codes: list[str],
    parts: dict[str, str | bytes],
) -> int:
    content = pack_parts(parts)
    with study.change(action) as change:
        # They may have left during the training, or still be in a table that was given as a file.
        erased = {code for code in codes if erased_code(study.database, code)}
        if gone := _among(codes, withdrawn_codes(study) | erased, definition):
            raise InputError(
                f"The model was not saved: it learned from {', '.join(gone)}, who withdrew or was erased. "
                "Train it again without them."
            )
        model_id = change.next_id("models")
        row = {
            "model_id": model_id,
            # Someone may have taken the name during the fit.
            "name": _free_name(study, name),
            "definition": definition.model_dump_json(),
            "trained_on": codes,
            "added_by": study.actor,
            "added_at": datetime.now(UTC).replace(tzinfo=None),
            "content": content,
        }
        change.insert("models", row)
    return model_id


def _row(study: Study, model_id: int, columns: tuple[str, ...]) -> Row:
    rows = study.database.rows("models", columns=columns, model_id=model_id)
    if not rows:
        raise InputError(f"There is no saved model {model_id}. It may have been deleted.")
    return rows[0]


def _part(study: Study, model_id: int, part: str) -> bytes:
    return unpack_parts(_row(study, model_id, ("content",))["content"])[part]


def _from_row(row: Row, withdrawn: set[str]) -> SavedModel:
    definition = ModelDefinition.model_validate_json(row["definition"])
    read: Row = {"definition": definition, "trained_on": tuple(row["trained_on"])}
    return SavedModel(**(row | read), withdrawn=_among(row["trained_on"], withdrawn, definition))
