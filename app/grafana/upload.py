"""Dashboards into a running Grafana, through its HTTP API."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from grafana_client.api import GrafanaApi
from grafana_client.client import GrafanaException

from nivogram.dashboards.grafana.boards import uid_of
from nivogram.model.errors import InputError, NivogramError
from nivogram.model.site import Site

_TIMEOUT = 30.0
_TOKEN = "Set GRAFANA_TOKEN to the token of a service account with the role Editor."


def upload(site: Site, dashboards: Sequence[Mapping[str, Any]], url: str) -> None:
    """Put the dashboards in a folder named after the site, in place of those of an earlier upload."""
    token = os.environ.get("GRAFANA_TOKEN", "").strip()
    if not re.fullmatch(r"https?://(\[[\da-fA-F:]+\]|[\w.-]+)(:\d{1,5})?(/[^@?#\s]*)?", url):
        raise InputError(f"--url must be Grafana's address alone, such as http://localhost:3000. {_TOKEN}")
    if not re.fullmatch(r"[!-~]+", token):
        raise InputError(f"Uploading needs a token. {_TOKEN}")
    try:
        # The client puts `api` straight after the path.
        _send(GrafanaApi.from_url(f"{url.rstrip('/')}/", token, _TIMEOUT), site, dashboards)
    except GrafanaException as error:
        said = " ".join(str(error.message).replace(token, "***").split())[:300]
        if error.status_code in (401, 403):
            raise InputError(f"{url} answers {said}. {_TOKEN}") from None
        raise NivogramError(f"{url} answers {said}. Check the address, and upload again.") from None
    except (OSError, ValueError) as error:
        reason = type(error).__name__
        raise NivogramError(f"{url} cannot be reached ({reason}). Check that Grafana runs there.") from None


def _send(grafana: GrafanaApi, site: Site, dashboards: Sequence[Mapping[str, Any]]) -> None:
    uid = uid_of(site)
    try:
        grafana.folder.get_folder(uid)
    except GrafanaException as error:
        # To a role that may not see every folder, a missing one can look forbidden.
        if error.status_code not in (403, 404):
            raise
        grafana.folder.create_folder(site.name, uid)
    for dashboard in dashboards:
        answer = grafana.dashboard.update_dashboard(
            {"dashboard": dashboard, "folderUid": uid, "overwrite": True}
        )
        if not isinstance(answer, dict) or answer.get("status") != "success":
            raise NivogramError("The answer is not from Grafana's API. Check --url for a proxy's login page.")
