"""`nivogram check`."""

from nivogram.options import Settings, SiteFile


def command(site: SiteFile, settings: Settings = None) -> None:
    """Check a site file, its scenarios and the files that it names."""
    from nivogram.studies.check import check
    from nivogram.studies.loading import load

    print(f"{site}: {check(load(site, settings))}")
