"""One synthetic orbit in every form, and small valid files of every other format."""

import io
import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
from skyfield.api import EarthSatellite
from skyfield.framelib import itrs, true_equator_and_equinox_of_date
from skyfield.sgp4lib import TEME

from tests.support import ROOT
from tests.visibility.scan import TIMESCALE

TLE = "\n".join((ROOT / "data/orbits.tle").read_text().splitlines()[1:4]) + "\n"
NAME, LINE_1, LINE_2 = TLE.splitlines()
KEYWORDS = {
    "OBJECT_NAME": NAME,
    "NORAD_CAT_ID": 90001,
    "EPOCH": "2019-05-15T00:00:00",
    "MEAN_MOTION": float(LINE_2[52:63]),
    "ECCENTRICITY": 0.001,
    "INCLINATION": 51.6,
    "RA_OF_ASC_NODE": 0,
    "ARG_OF_PERICENTER": 90,
    "MEAN_ANOMALY": 0,
    "BSTAR": 0,
    "MEAN_ELEMENT_THEORY": "SGP4",
}


def tags(pairs):
    return "".join(f"<{key}>{value}</{key}>\n" for key, value in pairs)


OMM = {
    "json": json.dumps([KEYWORDS], indent=1),
    "csv": ",".join(KEYWORDS) + "\n" + ",".join(map(str, KEYWORDS.values())) + "\n",
    "kvn": "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in KEYWORDS.items()),
    "xml": f'<?xml version="1.0"?>\n<ndm><omm>\n{tags(KEYWORDS.items())}</omm></ndm>\n',
}
AHEAD_OF_UTC_S = {"UTC": 0, "TAI": 37, "GPS": 18, "TT": 69.184}  # In 2019.
FRAMES = {"TEME": TEME, "EME2000": None, "ITRF2014": itrs, "TOD": true_equator_and_equinox_of_date}


def oem(frame="TEME", system="UTC", spans_s=((0, 86_400),), step_s=120, xml=False, lines=(LINE_1, LINE_2)):
    parts = []
    for start_s, end_s in spans_s:
        times_s = np.arange(start_s, end_s + 1, step_s)
        state = EarthSatellite(*lines).at(TIMESCALE.utc(2019, 5, 15, 0, 0, times_s))
        position, velocity = (
            state.frame_xyz_and_velocity(FRAMES[frame]) if FRAMES[frame] else (state.xyz, state.velocity)
        )
        rows = [
            [
                (datetime(2019, 5, 15) + timedelta(seconds=time_s + AHEAD_OF_UTC_S[system])).isoformat(),
                *map(str, values),
            ]
            for time_s, values in zip(
                times_s.tolist(), np.vstack((position.km, velocity.km_per_s)).T.round(6), strict=True
            )
        ]
        metadata = {"OBJECT_NAME": NAME, "CENTER_NAME": "EARTH", "REF_FRAME": frame, "TIME_SYSTEM": system}
        if xml:
            keys = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
            states = tags(("stateVector", tags(zip(keys, row, strict=True))) for row in rows)
            parts.append(tags([("segment", tags([("metadata", tags(metadata.items())), ("data", states)]))]))
        else:
            head = ["META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP"]
            parts.append("\n".join([*head, *map(" ".join, rows)]) + "\n")
    return f"<oem><body>{''.join(parts)}</body></oem>" if xml else "CCSDS_OEM_VERS = 2.0\n" + "".join(parts)


STK_TEXT = """                                             15 May 2019 09:00:00
Satellite-Sat-To-Satellite-East, Satellite-West:  Access Summary Report

Sat-To-East
-----------
                  Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
                  ------    ------------------------    ------------------------    --------------
                       1    15 May 2019 00:10:00.250    15 May 2019 01:00:00.750          3000.500

Min Duration           1    15 May 2019 00:10:00.250    15 May 2019 01:00:00.750          3000.500
Total Duration                                                                            3000.500

Sat-To-North
------------
No Access Found

Sat-To-West
-----------
                  Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
                  ------    ------------------------    ------------------------    --------------
                       1    15 May 2019 02:00:00.000    15 May 2019 03:00:00.000          3600.000
"""
STK_CSV = """"Access","Start Time (UTCG)","Stop Time (UTCG)","Duration (sec)"
1,15 May 2019 00:10:00.250,15 May 2019 01:00:00.750,3000.500

"Mean Duration",,,3000.500

"Access","Start Time (UTCG)","Stop Time (UTCG)","Duration (sec)"
1,15 May 2019 02:00:00.000,15 May 2019 03:00:00.000,3600.000
"""
WINDOWS = "spacecraft,relay,antenna,start,end\nS,X,X/1,2019-05-15T00:00:00Z,2019-05-15T06:00:00Z\n"
REQUESTS = (
    "id,spacecraft,priority,earliest,latest,duration_s,antennas,max_pieces,min_piece_s,min_duration_s,align_s,reset_s\n"
    "007,S,2.5,2019-05-15T00:00:00Z,2019-05-15T01:00:00Z,1200,X,2,100,600,30,20\n"
    "NA,S,1,2019-05-15T02:00:00Z,2019-05-15T03:00:00Z,600,,,,,,\n"
)
OUTAGES = "antenna,start,end\nX/1,2019-05-15T04:00:00Z,2019-05-15T05:00:00Z\n"
PLAN = "request,piece,spacecraft,antenna,start,end\nNA,1,S,X/1,2019-05-15T02:00:00Z,2019-05-15T02:10:00Z\n"
TRACK = {
    "subject": 7,
    "track_id": "t-1",
    "duration": 8.0,
    "duration_min": 6.4,
    "setup_time": 60,
    "teardown_time": 15,
    "time_window_start": 1_557_878_400,
    "time_window_end": 1_557_964_800,
    "resource_vp_dict": {"DSS-24_DSS-25": [{"TRX ON": 1_557_880_000, "TRX OFF": 1_557_920_000}]},
}
SATNET = json.dumps({"W20_2019": [TRACK]}, indent=1)
MAINTENANCE = "week,year,starttime,endtime,antenna\n20.0,2019,1557950000,1557951000,DSS-24\n1.0,2019,1000,2000,DSS-24\n"


def workbook(rows, formats=()):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on another sheet"])
    sheet = book.create_sheet("Week 20")
    for row in rows:
        sheet.append(row)
    for cell, number_format in formats:
        sheet[cell].number_format = number_format
    book.save(data)
    return data.getvalue()
