"""`nivogram demo`."""

from nivogram.options import DEFAULT_OUT, Json, Out


def command(out: Out = DEFAULT_OUT, as_json: Json = False) -> None:
    """Run a small made-up town forwards, then find its demand again from its level log."""
    from dataclasses import replace
    from importlib import resources

    from nivogram.output import save
    from nivogram.studies.loading import load
    from nivogram.studies.round_trip import round_trip
    from nivogram.terminal import finish

    with resources.as_file(resources.files("nivogram") / "examples" / "town.yaml") as path:
        site, text = load(path), path.read_text(encoding="utf-8")
    forwards, log, backwards = round_trip(site)
    save(backwards, out / "backcalc")
    finish(replace(forwards, files={"town.yaml": text, "log.csv": log.reset_index()}), out, as_json)
    if not as_json:
        true, found = (result.summary["demands"]["town"] for result in (forwards, backwards))
        print(
            f"\nBackwards, from a noisy level log alone, the town used {found['volume_m3']:,.0f} m3;"
            f" the simulation gave it {true['volume_m3']:,.0f} m3.\nReport: {out / 'backcalc' / 'report.html'}"
        )
