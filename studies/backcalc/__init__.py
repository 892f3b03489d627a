"""Back-calculation: the flows that nobody metered, from logged levels and what is known of the pumping.

`record` reads and cleans, `zones` finds a balance for each unknown flow, `known` and `ledger` strike it,
`estimate` mends what the readings leave open, and `outcome` reports.
"""

from __future__ import annotations

from nivogram.ingest.options import LogOptions
from nivogram.model.result import Result
from nivogram.studies.backcalc.analysis import analyse
from nivogram.studies.backcalc.outcome import result_of
from nivogram.studies.backcalc.record import LogLike, read_record
from nivogram.studies.loading import SiteLike, load

__all__ = ["backcalc"]


def backcalc(site: SiteLike, *logs: LogLike, options: LogOptions | None = None) -> Result:
    """Find each `unknown` flow of a site, or the demand of each zone of a network, from its logs.

    A log is a file, a folder or a DataFrame. `options` settle a file that can be read in more than one way.
    Raises `InputError` if the logged series cannot determine the unknown flows.
    """
    site = load(site)
    analysis = analyse(read_record(site, logs, options), by_zone=site.network is not None)
    if not analysis.estimates:
        raise site.error("no flow is left to find. Write `flow: unknown` for one that the log does not hold.")
    return result_of(analysis)
