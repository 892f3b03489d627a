"""Small logs for tests, written as text."""

import pandas as pd

from nivogram.ingest.log import Content, LogOptions, read_log


def read(text, zone="UTC", start=None, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_log(Content("log.csv", data), zone, options=LogOptions(**options), start=start)


def utc(*times):
    return [pd.Timestamp(time, tz="UTC") for time in times]


def said(log):
    return " ".join(log.notes)
