"""Small exports of phone apps and watches, of our own making."""

from datetime import datetime, timedelta
from itertools import accumulate

RR_MS = [812, 945, 790, 801, 833, 876, 1012, 954, 1103, 921]
ENDS_MS = list(accumulate(RR_MS))
START = datetime(2024, 3, 9, 23, 59, 57)
UNIX_MS = 1_710_028_797_000


def lines(header, row):
    rows = [
        row.format(
            rr=rr,
            rr_s=rr / 1000,
            end=end,
            end_s=end / 1000,
            before=end - rr,
            unix=UNIX_MS + end - rr,
            at=START + timedelta(milliseconds=end - rr),
        )
        for rr, end in zip(RR_MS, ENDS_MS, strict=True)
    ]
    return "\n".join([header, *rows]) + "\n"


HRM = "[Params]\nDate=20240309\nStartTime=23:59:57.0\nInterval=238\n\n[IntTimes]\n700\n\n[HRData]"
PPI = "Phone timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact;hr [bpm]"
POLAR = "Phone timestamp;RR-interval [ms]"
FILES = {
    "polar-sensor-logger rr": lines(POLAR, "{at:%Y-%m-%dT%H:%M:%S.%f};{rr}"),
    "polar-sensor-logger rr past midnight": lines(POLAR, "{at:%H:%M:%S.%f};{rr}"),
    "polar-sensor-logger ppi": lines(PPI, "{at:%Y-%m-%dT%H:%M:%S.%f};{rr};10;0;1;1;70"),
    "hrv-logger rr 2023": lines("timestamp, rr, since_start \n", "{unix},{rr},{end}"),
    "hrv-logger rr 2015": lines(
        "timestamp, relative_time, rr_sincestart, rr", "{unix}, {before}, {end}, {rr}"
    ),
    "fatmaxxer rr": lines("timestamp,rr,since_start\n", "{unix},{rr},{before}"),
    "polar-hrm rr": lines(HRM, "{rr}"),
    "suunto-sdf rr": lines("[HEADER]\nSTARTTIME=09.03.2024 23:59.57\n[POINTS]\n900\n[CUSTOM1]", "{rr}"),
    "polar-flow rr": lines("duration,offline", "{rr},false"),
    "movesense-hr rr": lines("    HeartRate    24.03.0923.59.571 \nAverage,RRData", "70.5,{rr}"),
    "empatica-ibi ppi": lines("1710028797.000000, IBI", "{end_s:.6f},{rr_s:.6f}"),
    "elite-hrv rr": lines("", "{rr}"),
    "elite-hrv rr seconds": lines("", "{rr_s:.3f}"),
    "rr-text rr two columns": lines("", "{end_s:.3f}\t{rr_s:.3f}"),
}
