"""A service to kill. Importing this does its slow preparations, so that each fork starts fast."""

import tempfile
import threading
import time
from pathlib import Path

from twins import numbered_batch, site_of

from nivogram.service.twin import Twin

with tempfile.TemporaryDirectory() as scratch, Twin(site_of(Path(scratch)), scratch) as rehearsal:
    rehearsal.accept(numbered_batch(0))
    rehearsal.latest()


def ingest_until_killed(site, folder, number, line):
    """Take one batch after another, send all the while, and acknowledge each with the count sent."""
    twin = Twin(site, folder)
    twin.start()

    def keep_sending():
        while True:
            twin.send()
            time.sleep(0.005)

    threading.Thread(target=keep_sending, daemon=True).start()
    while True:
        twin.accept(numbered_batch(number))
        line.send((number, twin.health().outbox.sent))
        number += 1
