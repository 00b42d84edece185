"""Small ECG files of our own making."""

import json

import edfio
import numpy as np

COUNTS = np.random.default_rng(1).integers(-999, 999, 212)
MV = COUNTS / 1000


def plain():
    return "time_s,ecg_mv\n" + "".join(f"{index / 250:.3f},{mv:.3f}\n" for index, mv in enumerate(MV))


def polar():
    return "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n" + "".join(
        f"2024-01-02T03:04:05.678;{600_000_000_000_000_001 + 7_692_308 * index};{7.692308 * index:.4f};{uv}\n"
        for index, uv in enumerate(COUNTS)
    )


def movesense():
    return "    ECG    02.01.2404.04.05200 \nTimestamp,Sample\n" + "".join(
        f"{1704164645 + index / 200 + 9 * (index >= 100):.4f},{count}\n" for index, count in enumerate(COUNTS)
    )


def device(sensors, position=0):
    labels = [f"A{number + 1}" for number in range(len(sensors))]
    return {
        "position": position,
        "device": "bitalino",
        "sampling rate": 100,
        "sensor": sensors,
        "label": labels,
        "column": ["nSeq", *labels],
        "resolution": [4, *[10] * len(sensors)],
        "date": "2024-1-2",
        "time": "7:3:47.29",
    }


def opensignals(devices=None, rows=None):
    rows = rows or [(index % 16, count % 1024) for index, count in enumerate(COUNTS)]
    header = json.dumps(devices or {"a": device(["ECG"])})
    body = "".join("\t".join(map(str, row)) + "\t\n" for row in rows)
    return f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n{body}"


def motemasens(stamps_s=(0, 0.053, 0.106, 0.159)):
    entries = ["Timestamp\tECG1\tECG2\tECG3\n"]
    for index, stamp_s in enumerate(stamps_s):
        block = MV.reshape(4, 53)[index % 4]
        minutes, seconds = divmod((86_399.9 + stamp_s) % 86_400, 60)
        entries.append(
            f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}\t{np.array([block, -block, block])}\n"
        )
    return "".join(entries)


def edf(*extra, annotations=None):
    ecg = edfio.EdfSignal(
        COUNTS.astype(float), 53, label="ECG", physical_dimension="uV", physical_range=(-32768, 32767)
    )
    return edfio.Edf([*extra, ecg], annotations=annotations).to_bytes()
