"""Small logs for tests, written as text."""

import io
import zipfile

import pandas as pd

from nivogram.ingest.log import Content, LogOptions, read_log


def read(text, zone="UTC", start=None, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_log(Content("log.csv", data), zone, options=LogOptions(**options), start=start)


def zipped(files):
    held = io.BytesIO()
    with zipfile.ZipFile(held, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return held.getvalue()


def utc(*times):
    return [pd.Timestamp(time, tz="UTC") for time in times]


def said(log):
    return " ".join(log.notes)
