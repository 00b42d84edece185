"""Every parser of users' files, with a valid file for it and what makes its result sound."""

import io
import math
from collections.abc import Callable
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import openpyxl

from engine.errors import InputError
from engine.formats.actes import read_actes
from engine.formats.bundles import gather_uploads
from engine.formats.detect import read_recording
from engine.formats.feature_csv import read_feature_csv
from engine.formats.hints import Hints
from engine.formats.preview import preview_columns
from engine.formats.reference_table import read_reference_table
from engine.formats.roster import read_roster
from engine.formats.source import SourceFile
from engine.formats.stage_table import read_stage_table
from engine.limits import MAX_RECORDING_S
from engine.resources import DATA_FOLDER
from engine.study.enrolment.forms import QUESTIONNAIRES
from engine.study.live.protocols import read_protocol_file
from tests.support import app_files, gas_files, markup_files, signal_files
from tests.support.damage import unzipped, zipped
from tests.support.fit_files import fit_file

NAME = "sample.dat"


class Sample(NamedTuple):
    parse: Callable[[SourceFile], None]
    content: bytes
    hints: Hints = Hints()
    companions: tuple[SourceFile, ...] = ()

    def source(self, content=None):
        content = self.content if content is None else content
        return SourceFile(NAME, content, hints=self.hints, companions=self.companions)


def check_recording(found):
    beats = found.beats
    # An ACTES rider without beats still has stages and gas, and is kept with a warning.
    assert found.count > 0 or (found.format == "actes" and found.warnings)
    assert 0 <= found.end_s <= MAX_RECORDING_S
    assert np.isfinite([*beats.rr_ms, *beats.time_s, *found.lap_starts_s, found.elapsed_s or 0]).all()
    assert np.isfinite(beats.hr_bpm).all()
    assert (beats.rr_ms > 0).all()
    assert (np.diff(beats.time_s) > 0).all()
    for stretch in (stretch for lead in found.leads for stretch in lead.stretches):
        assert np.isfinite(stretch.samples).all()
        assert 0 < stretch.rate_hz < math.inf
        assert abs(stretch.start_s) <= MAX_RECORDING_S
    for channel in found.channels.values():
        assert len(channel.time_s) == len(channel.values)
        assert (np.abs(channel.time_s) <= MAX_RECORDING_S).all()
        assert not np.isinf(channel.values).any()
    # Half of a surrogate pair can be neither stored nor shown.
    " ".join([*found.warnings, *(lead.label + lead.unit for lead in found.leads)]).encode()


def recording(source):
    check_recording(read_recording(source))


def roster(source):
    for row in read_roster(source).rows:
        assert np.isfinite([row.weight_kg or 0, row.height_cm or 0]).all()
        assert row.birth_date is None or row.birth_date <= date.today()


def references(source):
    for row in read_reference_table(source):
        numbers = [value for one in row.thresholds for key, value in one.items() if key != "kind"]
        assert np.isfinite(numbers).all()
        assert not (row.problem and row.thresholds)


def stages(source):
    found = read_stage_table(source)
    edges_s = [edge_s for stage in found for edge_s in (stage.start_s, stage.end_s)]
    assert edges_s == sorted(edges_s)
    assert 0 <= edges_s[0] < edges_s[-1] <= MAX_RECORDING_S


def features(source):
    file = read_feature_csv(source)
    assert not np.isinf(file.rows[list(file.features)].to_numpy(float)).any()


def preview(source):
    assert len(preview_columns(source)) <= 20


def protocol(source):
    _survives_saving(read_protocol_file(source))


def questionnaire(source):
    _survives_saving(QUESTIONNAIRES.read_file(source))


def _survives_saving(definition):
    assert definition.model_validate_json(definition.model_dump_json()) == definition


def bundle(source):
    for found in gather_uploads([(source.name, source.content)]):
        if isinstance(found, InputError):
            raise found
        assert found.name.startswith(source.name)


def model(source):
    from engine.models.model_file import read_model

    pipeline, description = read_model(source.content, source=source.name)
    assert hasattr(pipeline, "fit")
    description.encode()


SUBJECTS = b"ID,age,Weight,Height,P_vt1,P_vt2,sport\n3,15,53.5,161,50,NA,judo\n"
MEASURES = b"ID,time,RR,VO2,power\n" + b"".join(
    b"3,%d,1000,1.5,%d\n" % (second, 50 * (0 < second < 12)) for second in range(-5, 20)
)


def actes_subjects(source):
    _check_riders(read_actes(source, SourceFile(NAME, MEASURES)))


def actes_measures(source):
    _check_riders(read_actes(SourceFile(NAME, SUBJECTS), source))


def _check_riders(riders):
    for rider in riders:
        check_recording(rider.recording)
        assert all(math.isfinite(value) for value in vars(rider).values() if isinstance(value, float))


def workbook(text):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([_typed(cell) for cell in line.split(",")])
    book.save(buffer)
    # Without the time of saving, so that a seeded run is the same each time.
    return zipped(
        {name: part for name, part in unzipped(buffer.getvalue()).items() if "docProps" not in name}
    )


def _typed(cell):
    for convert in (float, date.fromisoformat):
        try:
            return convert(cell)
        except ValueError:
            continue
    return cell


def _model_file():
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    from engine.models.model_file import write_model

    return write_model(make_pipeline(LogisticRegression()).fit([[0], [1]], ["a", "b"]), "about")


ROSTER = (
    "code,name,birth_date,sex,weight (kg),height,consent_date,email\n"
    "P01,Ann Test,1991-03-25,F,61.5,1.70 m,25.03.2024,a@example.org\nP02,Bo Test,25 March 1980,M,80,181,33322,\n"
)
STAGES = (
    "phase,duration,power,speed,rpe,lactate\nrest,5:00,0,0,,1.1\nexercise,0:03:00,100,9,4,2.5\n,180,0,0,,\n"
)
RR_TABLE = app_files.lines("time (s),RR (ms)", "{end_s},{rr}")
WFDB_HEADER = "r 1 250 212 10:11:12 02/01/2024\nr.dat 16 1000(0)/mV 16 0 0 0 0 II\n"


@cache
def samples():
    recordings = {
        **app_files.FILES,
        "named columns": RR_TABLE,
        "dated rows": app_files.lines("timestamp;RR", "{at:%Y-%m-%d %H:%M:%S.%f};{rr}"),
        "stopwatch": app_files.lines("time,RR", "0:00:{end_s:06.3f},{rr}"),
        "workbook": workbook(RR_TABLE),
        "sml": markup_files.SML,
        "suunto": markup_files.SUUNTO,
        "showcase": markup_files.SHOWCASE,
        "showcase ecg": markup_files.ecg([0, 128, 256, 900, 1028]),
        "cosmed": gas_files.COSMED,
        "cortex": gas_files.cortex_xml(),
        "fit": fit_file(app_files.RR_MS[:4]),
        **{
            make: getattr(signal_files, make)()
            for make in ("plain", "polar", "movesense", "opensignals", "motemasens", "edf")
        },
    }
    others = {
        "roster": (roster, ROSTER),
        "roster workbook": (roster, workbook(ROSTER)),
        "wide references": (references, "participant,visit,vt1_hr,vt2_power,lt1_time\nP01,1,140,250,7:30\n"),
        "long references": (
            references,
            "code,kind,threshold,hr,power,time (min)\nP01,lactate,2,160,240,12\n",
        ),
        "stages": (stages, STAGES),
        "stages by their ends": (stages, "start (min),end (min),RPE (6-20)\n0,3,7\n3,6.5,13\n"),
        "features": (features, "participant,label,rpe,x,y\na,rest,1,0.5,12\nb,high,8,1.5,\n"),
        "preview": (preview, RR_TABLE),
        "actes subjects": (actes_subjects, SUBJECTS),
        "actes measures": (actes_measures, MEASURES),
        "zip": (bundle, zipped({"a/rr.txt": RR_TABLE, "r.hea": WFDB_HEADER, "r.dat": b"\1\0" * 9})),
        "model": (model, _model_file()),
        **{
            f"{name} {parse.__name__}": (parse, (DATA_FOLDER / f"{parse.__name__}s/{name}.toml").read_bytes())
            for parse, names in (
                (protocol, ("step", "ekblom-bak", "treadmill-step")),
                (questionnaire, ("eligibility", "stress", "pre-test")),
            )
            for name in names
        },
    }
    found = {
        name: Sample(parse, content.encode() if isinstance(content, str) else content)
        for name, (parse, content) in (
            {name: (recording, one) for name, one in recordings.items()} | others
        ).items()
    }
    stored = SourceFile("r.dat", signal_files.COUNTS.astype("<i2").tobytes())
    bare_signal = "".join(f"{count},{-count}\n" for count in signal_files.COUNTS).encode()
    return found | {
        "wfdb": Sample(recording, WFDB_HEADER.encode(), companions=(stored,)),
        "chosen column": Sample(recording, RR_TABLE.encode(), Hints(columns=(2,), time_column=1)),
        "bare signal": Sample(
            recording, bare_signal, Hints(kind="emg", rate_hz=1000, columns=(1,), unit="V")
        ),
    }
