import pytest

from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.study.recordings.session_files import store_file
from tests.support.recordings import add_ride


@pytest.mark.parametrize(
    "content", [b"0.001,0.25\n" * 400_000, b"exertlab-zlib\0 by chance"], ids=["large", "looks packed"]
)
def test_a_file_is_kept_small_and_comes_back_byte_for_byte(study, content):
    session_id = add_ride(study)
    with study.change("attach file") as change:
        recording = Recording(format="made-up", kind=Kind.RR)
        file_id = store_file(change, session_id, recording, SourceFile("ecg.csv", content))
    assert study.database.row("files", file_id=file_id)["content"] == content
    assert len(study.database.frame("files", file_id=file_id)["content"].item()) < 100_000
