"""Dashboards into a running Grafana, through its HTTP API."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlsplit

from grafana_client.api import GrafanaApi
from grafana_client.client import GrafanaException, GrafanaTimeoutError

from nivogram.dashboards.grafana.boards import title_of, uid_of
from nivogram.model.endpoints import is_bare_address, secret
from nivogram.model.errors import InputError, NivogramError
from nivogram.model.site import Site

_TIMEOUT = 30.0
_TOKEN = "Set GRAFANA_TOKEN to the token of a service account with the role Editor."


def upload(site: Site, dashboards: Sequence[Mapping[str, Any]], url: str) -> None:
    """Put the dashboards in a folder named after the site, in place of those of an earlier upload."""
    if not is_bare_address(url, "http", "https"):
        raise InputError(f"--url must be Grafana's address alone, such as http://localhost:3000. {_TOKEN}")
    if not (token := secret("GRAFANA_TOKEN")):
        raise InputError(f"Uploading needs a token. {_TOKEN}")
    # The client's own reading of a URL drops the brackets of IPv6, and puts `api` straight after the path.
    scheme, host, path, *_ = urlsplit(url)
    prefix = f"{path.rstrip('/')}/".lstrip("/")
    grafana = GrafanaApi(token, host, url_path_prefix=prefix, protocol=scheme, timeout=_TIMEOUT)
    try:
        with grafana.client.s:
            _send(grafana, site, dashboards)
    except GrafanaTimeoutError:
        raise NivogramError(
            f"{url} does not answer in {_TIMEOUT:.0f} s. Check that Grafana runs there."
        ) from None
    except GrafanaException as error:
        raise _explained(error, url, token) from None
    except (OSError, ValueError) as error:
        reason = type(error).__name__
        fix = "name its certificate's file in REQUESTS_CA_BUNDLE" if "SSL" in reason else "that it runs there"
        raise NivogramError(f"{url} cannot be reached ({reason}). Check the address, and {fix}.") from None


def _send(grafana: GrafanaApi, site: Site, dashboards: Sequence[Mapping[str, Any]]) -> None:
    uid = uid_of(site)
    try:
        grafana.folder.get_folder(uid)
    except GrafanaException as error:
        # To a role that may not see every folder, a missing one can look forbidden.
        if error.status_code not in (403, 404):
            raise
        grafana.folder.create_folder(title_of(site), uid)
    for dashboard in dashboards:
        answer = grafana.dashboard.update_dashboard(
            {"dashboard": dashboard, "folderUid": uid, "overwrite": True}
        )
        if not isinstance(answer, dict) or answer.get("status") != "success":
            raise NivogramError("The answer is not from Grafana's API. Check --url for a proxy's login page.")


def _explained(error: GrafanaException, url: str, token: str) -> NivogramError:
    said = error.response.get("message") if isinstance(error.response, dict) else None
    said = " ".join(str(said or "not as Grafana does").replace(token, "***").split())[:300].rstrip(".")
    what = f"{url} answers {error.status_code}, {said}."
    if error.status_code in (401, 403):
        return InputError(f"{what} {_TOKEN}")
    if error.status_code == 409:
        return InputError(f"{what} Rename the folder that has the site's name, or let the token edit it.")
    if "provisioned" in said:
        return InputError(f"{what} This Grafana reads them from files, so write those with --out.")
    return NivogramError(f"{what} Check the address, and upload again.")
