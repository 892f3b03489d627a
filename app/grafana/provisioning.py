"""The files that Grafana reads from its provisioning folder when it starts."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from nivogram.dashboards.grafana.boards import title_of, uid_of
from nivogram.model.errors import InputError, Place
from nivogram.model.site import Site


def provision(site: Site, dashboards: Sequence[Mapping[str, Any]], folder: Path) -> None:
    """Write a data source, a provider and the dashboards. Those of other sites stay as they are."""
    uid = uid_of(site)
    own = folder.resolve() / "dashboards" / uid
    files = {own / f"{each['uid']}.json": json.dumps(each, indent=2) + "\n" for each in dashboards}
    files[own.with_suffix(".yaml")] = _yaml("providers", _provider(site, own))
    files[folder / "datasources" / f"{uid}.yaml"] = _yaml("datasources", _data_source(site))
    try:
        _replace(files)
        for outdated in set(own.glob(f"{uid}-*.json")) - set(files):
            outdated.unlink()
    except OSError as error:
        what = f"cannot be written: {error.strerror}. Make room, or give another folder with --out."
        raise InputError(what, Place(error.filename or folder)) from None


def _replace(files: Mapping[Path, str]) -> None:
    """All are written before any is replaced, since Grafana reads them as it runs."""
    drafts = {path: path.with_name(f"{path.name}.new") for path in files}
    try:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path].write_text(text, encoding="utf-8")
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _provider(site: Site, own: Path) -> dict[str, Any]:
    return {
        "name": uid_of(site),
        "type": "file",
        "folder": _literal(title_of(site)),
        "folderUid": uid_of(site),
        "options": {"path": _literal(str(own))},
    }


def _data_source(site: Site) -> dict[str, Any]:
    """Grafana fills in each `$NAME` from its own environment, so that no file holds a secret."""
    influx = site.live.influx
    return {
        "name": uid_of(site),
        "uid": uid_of(site),
        "type": "influxdb",
        "access": "proxy",
        "url": _literal(influx.url.strip()) if influx else "$INFLUX_URL",
        "jsonData": {
            "dbName": _literal(influx.bucket.partition("/")[0]) if influx else "$INFLUX_BUCKET",
            "httpMode": "POST",
            "httpHeaderName1": "Authorization",
        },
        "secureJsonData": {"httpHeaderValue1": "Token $INFLUX_TOKEN"},
    }


def _literal(text: str) -> object:
    """Text in which Grafana finds no variable, and its reader of YAML no date or number."""
    return DoubleQuotedScalarString(text.replace("$", "$$"))


def _yaml(key: str, item: Mapping[str, Any]) -> str:
    text, writer = io.StringIO(), YAML()
    writer.width = 2**16
    writer.dump({"apiVersion": 1, key: [item]}, text)
    return text.getvalue()
