import gc
import os
import shutil
import sys
from functools import cache
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from streamlit.components.v2 import manifest_scanner

from engine import Study
from engine.store.migrations import create_study_file
from tests.support.command import exertlab

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Tests run side by side, where BLAS threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# By default, collecting takes a tenth of the time of a process with this many modules.
gc.set_threshold(50_000, 20, 20)

ROOT = Path(__file__).parent.parent
_MAIN_MODULE = sys.modules["__main__"]
_LONGEST = ("walk", "main_job", "every_page", "ten_sessions")


def pytest_collection_modifyitems(items):
    """The long ones first: begun last, one would keep its worker busy while the others stand idle."""
    items.sort(key=lambda item: not any(word in item.path.name for word in _LONGEST))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """.ci/run installs everything the tests need, so there a skip means that something is broken."""
    report = yield
    if report.skipped and os.environ.get("EXERTLAB_FAIL_ON_SKIP"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which fails under .ci/run: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which is not part of the project."""
    folder = Path(os.environ.get("EXERTLAB_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real recordings at {folder}; set EXERTLAB_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def fathon():
    return pytest.importorskip("fathon", reason="fathon, a peer library, comes with the dev extra")


@pytest.fixture(scope="session", autouse=True)
def _own_data_folder(tmp_path_factory):
    """No test may touch the user's own studies, or the computer's own Bluetooth."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EXERTLAB_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path_factory.mktemp('bus') / 'none'}")
        yield


@pytest.fixture(scope="session", autouse=True)
def _one_search_for_components():
    """Each new AppTest would look through every installed package again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            manifest_scanner, "scan_component_manifests", cache(manifest_scanner.scan_component_manifests)
        )
        yield


@pytest.fixture(autouse=True)
def _own_main_module(monkeypatch):
    """Streamlit's AppTest leaves its page as __main__, which a later test's child process would run."""
    monkeypatch.setitem(sys.modules, "__main__", _MAIN_MODULE)


@pytest.fixture
def study_path(tmp_path):
    return tmp_path / "study.duckdb"


@pytest.fixture
def study(study_path, built_once):
    """Open and empty. Close it before a server or a command uses ``study_path``."""
    if not study_path.exists():
        shutil.copy(built_once("empty.duckdb", create_study_file), study_path)
    with Study.open(study_path, actor="tester") as opened:
        yield opened


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """``built_once(name, build)`` is the file that ``build(path)`` made, once for all workers. Copy it."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent

    def built(name, build):
        with FileLock(folder / f"{name}.lock"):
            if not (folder / name).exists():
                path = tmp_path_factory.mktemp("building") / name
                build(path)
                path.rename(folder / name)
        return folder / name

    return built


@pytest.fixture(scope="session")
def _built_demo(built_once):
    return built_once(
        "demo.duckdb", lambda path: exertlab("demo", "--build-only", "--study", path, fresh=True)
    )


@pytest.fixture
def demo_path(_built_demo, tmp_path):
    """This test's own copy of the demo study."""
    return shutil.copy(_built_demo, tmp_path / "demo.duckdb")


@pytest.fixture(scope="session")
def _built_actes(real_data, built_once):
    def build(path):
        exertlab("import", "actes", real_data / "actes", "--study", path, fresh=True)
        exertlab("results", "sessions", "--study", path, fresh=True)

    return built_once("actes.duckdb", build)


@pytest.fixture
def actes_path(_built_actes, tmp_path):
    """This test's own copy of a study of the ACTES riders, analysed."""
    return shutil.copy(_built_actes, tmp_path / "actes.duckdb")
