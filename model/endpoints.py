"""The addresses of other servers, and the secrets that log in to them."""

from __future__ import annotations

import os
from urllib.parse import urlsplit

from nivogram.model.errors import InputError


def is_bare_address(url: str, *schemes: str) -> bool:
    """Whether a URL names a server and no more. One that does not may hold a password, so never repeat it."""
    try:
        parts = urlsplit(url)
        return bool(
            parts.scheme in schemes and parts.hostname and parts.port != 0 and not set("@?#") & set(url)
        )
    except ValueError:
        return False


def secret(variable: str) -> str:
    """A password or a token from the environment, or nothing."""
    value = os.environ.get(variable, "").strip()
    # A token goes into a header as it is, and a library would repeat it in its complaint.
    if not value.isprintable() or (variable.endswith("_TOKEN") and not value.isascii()):
        raise InputError(f"{variable} holds a line break or a stray character. Set it again.")
    return value
