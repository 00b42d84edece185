import os
import subprocess
import sys
import zipfile
from pathlib import Path

import engine

ROOT = Path(__file__).parent.parent


def test_the_wheel_holds_every_file_that_the_product_reads(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = set(wheel.namelist())
    for folder, prefix in (
        ("engine", ""),
        ("dashboard", ""),
        ("data", "engine/"),
        (".streamlit", "dashboard/"),
    ):
        files = [
            path for path in (ROOT / folder).rglob("*.*") if path.suffix != ".pyc" and path.stem != "secrets"
        ]
        assert {prefix + path.relative_to(ROOT).as_posix() for path in files} <= packed
    script = (
        "from engine.physiology.protocols import shipped_protocols; from engine.resources import DATA_FOLDER; "
        "print(DATA_FOLDER, 'step' in shipped_protocols())"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.stdout.strip() == f"{tmp_path / 'site' / 'engine' / 'data'} True"


def test_the_public_names_are_the_promised_ones():
    assert {"Study", "correct_artifacts", "dfa_alpha", "sliding_alpha1"} <= set(engine.__all__)
    assert all(getattr(engine, name) for name in engine.__all__)
