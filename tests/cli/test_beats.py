import numpy as np
import pytest

from benchmarks.r_peaks import annotated, f1
from engine.cli.beats import beats
from engine.errors import InputError
from tests.support.command import exertlab

# The wfdb package, which reads the experts' labels, still uses a deprecated pandas option.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


def test_prints_the_peaks_of_a_csv_with_a_rate(real_data):
    header, *rows = exertlab(
        "beats", real_data / "ecg/running_250hz.csv", "--rate", 250, fresh=True
    ).stdout.split()
    assert header == "time_s"
    assert f1(np.array(rows, float), annotated(real_data, "running").beats_s) > 0.99


def test_combines_the_leads_of_a_wfdb_record(real_data, capsys):
    beats(real_data / "ecg/100.hea", lead="principal")
    assert (
        f1(np.array(capsys.readouterr().out.split()[1:], float), annotated(real_data, "100").beats_s) > 0.995
    )


def test_a_flat_ecg_gives_no_rows_and_a_warning(tmp_path, capsys):
    (tmp_path / "flat.csv").write_text("ecg\n" + "0.1\n" * 2000)
    beats(tmp_path / "flat.csv", rate=250)
    printed = capsys.readouterr()
    assert printed.out == "time_s\n"
    assert "flat" in printed.err


def test_intervals_are_not_taken_for_an_ecg(tmp_path):
    (tmp_path / "ride.csv").write_text("rr_ms\n" + "800\n812\n" * 200)
    with pytest.raises(InputError, match="holds no ECG"):
        beats(tmp_path / "ride.csv")


def test_a_lead_that_is_no_number_is_refused(tmp_path):
    with pytest.raises(InputError, match="counted from 1, or principal"):
        beats(tmp_path / "any.csv", lead="II")
