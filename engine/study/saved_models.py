"""Models kept in the study, each with what is needed to judge it and to train it again."""

import io
import json
import zipfile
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
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.settings import load_settings
from engine.validated import Validated
from engine.version import __version__

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline

MAX_NAME_LENGTH = 80
SIMULATED_WARNING = "This model was trained on simulated riders. It says nothing about real people."
_LIBRARIES = ("scikit-learn", "skops", "numpy", "scipy")
_PIPELINE, _VALIDATION, _TABLE = "model.skops", "validation.json", "table.json"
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

    @property
    def label(self) -> str:
        return f"{self.name} (trained on simulated riders)" if self.definition.simulated else self.name

    @property
    def cautions(self) -> list[str]:
        """To show wherever the model is used."""
        found = [SIMULATED_WARNING] if self.definition.simulated else []
        if self.holds_erased_data:
            found.append("This model learned from a participant who has since been erased. Delete it.")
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
        _PIPELINE: write_model(fit_model(table, spec), definition.model_dump_json()),
        _VALIDATION: validation.model_dump_json(),
    }
    if table.recipe is None:
        parts[_TABLE] = _table_as_json(table)
    return _insert(study, "save model", name, definition, codes, parts)


@needs(Permission.READ_CODED)
def list_models(study: Study) -> list[SavedModel]:
    """Oldest first."""
    return [_from_row(row) for row in study.database.rows("models", columns=_LISTED, order_by=["model_id"])]


@needs(Permission.READ_CODED)
def find_model(study: Study, model_id: int) -> SavedModel:
    return _from_row(_row(study, model_id, _LISTED))


@needs(Permission.READ_CODED)
def load_pipeline(study: Study, model_id: int) -> "Pipeline":
    return read_model(_part(study, model_id, _PIPELINE), source=f"Model {model_id}")[0]


@needs(Permission.READ_CODED)
def load_validation(study: Study, model_id: int) -> Validation:
    """With each participant's results, unless the model was imported."""
    return Validation.model_validate_json(_part(study, model_id, _VALIDATION))


@needs(Permission.ANALYSE)
def load_kept_table(study: Study, model_id: int) -> FeatureTable:
    """The table of a model that was trained here from a file."""
    kept = json.loads(_part(study, model_id, _TABLE))
    tuples = {name: tuple(value) for name, value in kept.items() if isinstance(value, list)}
    return FeatureTable(**(kept | tuples | {"rows": pd.DataFrame(kept["rows"])}))


@needs(Permission.ANALYSE)
def delete_model(study: Study, model_id: int) -> None:
    with study.change("delete model") as change:
        find_model(study, model_id)
        change.delete("models", model_id=model_id)


@needs(Permission.ANALYSE)
def export_model(study: Study, model_id: int) -> bytes:
    """A skops file of the pipeline and its definition."""
    return _part(study, model_id, _PIPELINE)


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
    parts: dict[str, str | bytes] = {_PIPELINE: content, _VALIDATION: definition.scores.model_dump_json()}
    return _insert(study, "import model", name, definition, [], parts)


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
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, data in parts.items():
            archive.writestr(part, data)
    with study.change(action) as change:
        model_id = change.next_id("models")
        row = {
            "model_id": model_id,
            # Someone may have taken the name during the fit.
            "name": _free_name(study, name),
            "definition": definition.model_dump_json(),
            "trained_on": codes,
            "added_by": study.actor,
            "added_at": datetime.now(UTC).replace(tzinfo=None),
            "content": content.getvalue(),
        }
        change.insert("models", row)
    return model_id


def _row(study: Study, model_id: int, columns: tuple[str, ...]) -> Row:
    rows = study.database.rows("models", columns=columns, model_id=model_id)
    if not rows:
        raise InputError(f"There is no saved model {model_id}. It may have been deleted.")
    return rows[0]


def _part(study: Study, model_id: int, part: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(_row(study, model_id, ("content",))["content"])) as archive:
        return archive.read(part)


def _from_row(row: Row) -> SavedModel:
    definition = ModelDefinition.model_validate_json(row["definition"])
    read: Row = {"definition": definition, "trained_on": tuple(row["trained_on"])}
    return SavedModel(**(row | read))
