"""Small JSON and XML exports of our own making."""

import json

RR_MS = [305, 812, 790, 1012]
SML = """<?xml version="1.0" encoding="utf-8"?>
<sml xmlns="http://www.suunto.com/schemas/sml"><DeviceLog>
<Header><Duration>2.9</Duration><DateTime>2024-05-06T09:00:00</DateTime></Header>
<Samples><Sample><HR>1.25</HR><Time>1</Time><Latitude>0.9</Latitude></Sample>
<Sample><Time>2</Time><Events><Lap><Type>Manual</Type></Lap></Events></Sample></Samples>
<R-R><Data>305 812 790 1012</Data></R-R></DeviceLog></sml>"""
SAMPLES = [
    {"HR": 1.25, "Latitude": 0.9, "TimeISO8601": "2024-05-06T09:00:01+02:00"},
    {"Events": [{"Lap": {"Type": "Manual"}}], "TimeISO8601": "2024-05-06T09:00:02+02:00"},
]
HEADER = {"Duration": 2.9, "DateTime": "2024-05-06T09:00:00.000+02:00"}
SUUNTO = json.dumps({"DeviceLog": {"Header": HEADER, "R-R": {"Data": RR_MS}, "Samples": SAMPLES}}, indent=1)
SHOWCASE = json.dumps({"data": [{"heartRate": {"average": 75, "rrData": [rr]}} for rr in RR_MS]}, indent=1)


def ecg(stamps_ms):
    packets = [{"ecg": {"Timestamp": stamp, "Samples": list(range(16))}} for stamp in stamps_ms]
    return json.dumps({"data": packets})
