"""Back-calculation: the flows that nobody metered, from logged levels and what is known of the pumping.

`record` reads and cleans, `zones` finds a balance for each unknown flow, `known` and `ledger` strike it,
`estimate` mends what the readings leave open, and `outcome` reports.
"""

from __future__ import annotations

from dataclasses import replace

from nivogram.ingest.options import LogOptions
from nivogram.model.errors import listed
from nivogram.model.result import Result
from nivogram.model.signals import Unknown
from nivogram.studies.backcalc.analysis import analyse
from nivogram.studies.backcalc.outcome import result_of
from nivogram.studies.backcalc.record import LogLike, Record, read_record
from nivogram.studies.loading import SiteLike, load

__all__ = ["backcalc"]


def backcalc(site: SiteLike, *logs: LogLike, options: LogOptions | None = None) -> Result:
    """Find each `unknown` flow of a site, or the demand of each zone of a network, from its logs.

    A log is a file, a folder or a DataFrame. `options` settle a file that can be read in more than one way.
    Raises `InputError` if the logged series cannot determine the unknown flows.
    """
    site = load(site)
    record = read_record(site, logs, options)
    analysis = analyse(record, by_zone=site.network is not None)
    if not analysis.estimates:
        analysis = analyse(_without_answers(record))
    if not analysis.estimates:
        raise site.error("no flow is left to find. Write `flow: unknown` for one that the log does not hold.")
    return result_of(analysis)


def _without_answers(record: Record) -> Record:
    """A log that holds every unknown flow too, as the series of a run do, has them found from its levels."""
    site = record.site
    for flows in (site.demands | site.inflows, site.pumps):
        if answers := [f"{name}.flow" for name, each in flows.items() if isinstance(each.flow, Unknown)]:
            note = (
                f"The log holds {listed(answers)}, but the site says unknown. The result is from the levels."
            )
            raw = {name: trace for name, trace in record.raw.items() if name not in answers}
            return replace(record, raw=raw, notes=(*record.notes, note))
    return record
