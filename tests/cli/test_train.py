import json

import pytest
from typer.testing import CliRunner

from engine.cli.main import app
from engine.errors import InputError
from engine.study.modelling.feature_tables import scalcione_table


def train(*arguments):
    return CliRunner().invoke(app, ["train", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.mark.parametrize(("split", "accuracy"), [("row", 0.818), ("participant", 0.788)])
def test_scalciones_table_gives_the_known_accuracy_with_no_study(tmp_path, study_path, split, accuracy):
    scalcione_table().rows.to_csv(path := tmp_path / "table.csv", index=False)
    printed = train("--table", path, "--model", "svm-rbf", "--split", split, "--json", "--study", study_path)
    assert json.loads(printed)["balanced_accuracy"] == pytest.approx(accuracy, abs=0.0005)
    assert not study_path.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either --table"),
        (["--table", "a.csv", "--target", "zone"], "either --table"),
        (["--table", "a.csv", "--relative"], "used as given"),
        (["--target", "mood"], "zone"),
        (["--target", "zone", "--split", "day"], "participant"),
    ],
)
def test_wrong_options_are_refused_plainly(arguments, message):
    with pytest.raises(InputError, match=message):
        train(*arguments)
