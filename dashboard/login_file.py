"""The TOML file that names a site's OpenID Connect provider."""

import ipaddress
import secrets
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, urlsplit

from engine.errors import InputError
from engine.private_files import create_private, tighten

_REQUIRED = ("public_url", "metadata_url", "client_id", "client_secret")
_KEYS = (*_REQUIRED, "cookie_secret")
_LARGEST_FILE_BYTES = 16_384
_SHORTEST_COOKIE_SECRET = 32
# The usual 5 s can run out on a busy computer, and sign-in then ends on a bare error page.
_PROVIDER_TIMEOUT_S = 30
_USUAL_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True, kw_only=True)
class Login:
    public_url: str
    metadata_url: str
    client_id: str
    client_secret: str = field(repr=False)
    cookie_secret: str = field(repr=False)

    @property
    def redirect_url(self) -> str:
        return f"{self.public_url}/oauth2callback"

    def streamlit_secrets(self) -> dict[str, Any]:
        return {
            "auth": {
                "redirect_uri": self.redirect_url,
                "cookie_secret": self.cookie_secret,
                "client_id": self.client_id,
                "client_secret": self.client_secret,
                "server_metadata_url": self.metadata_url,
                # On a shared computer, the provider must not sign the last person straight back in.
                "client_kwargs": {"prompt": "login", "timeout": _PROVIDER_TIMEOUT_S},
            }
        }


def read_login_file(path: Path) -> Login:
    """It holds secrets, so it is made its owner's alone, and no message quotes one."""
    values = _read_values(path)
    _safe_url(path, "metadata_url", values["metadata_url"])
    values["public_url"] = _origin(path, values["public_url"])
    tighten(path)
    if "cookie_secret" not in values:
        values["cookie_secret"] = _kept_cookie_secret(path.with_name(f"{path.name}.cookie-secret"))
    elif len(values["cookie_secret"]) < _SHORTEST_COOKIE_SECRET:
        raise InputError(
            f"{path}: cookie_secret needs at least {_SHORTEST_COOKIE_SECRET} characters. "
            "Leave it out, and one is made for you."
        )
    return Login(**values)


def is_loopback(host: str) -> bool:
    """By its spelling alone: what another name resolves to can change."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _read_values(path: Path) -> dict[str, str]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"The login file {path} cannot be read: {error.strerror}.") from None
    if len(content) > _LARGEST_FILE_BYTES:
        raise InputError(f"{path} is over {_LARGEST_FILE_BYTES} bytes, too large for a login file.")
    try:
        values = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f'{path} is not TOML, with lines such as client_id = "exertlab": {error}') from None
    if unknown := [key for key in values if key not in _KEYS]:
        raise InputError(f"{path}: {unknown[0]!r} is not a setting. The settings are {', '.join(_KEYS)}.")
    if missing := [key for key in _REQUIRED if key not in values]:
        raise InputError(f"{path} lacks {', '.join(missing)}.")
    for key, value in values.items():
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{path}: {key} must be text in quotes, and not empty.")
    return values


def _safe_url(path: Path, key: str, text: str) -> SplitResult:
    try:
        url = urlsplit(text)
        usable = url.scheme in _USUAL_PORTS and url.port != 0 and url.username is None
    except ValueError:
        usable = False
    if not usable or not url.hostname:
        raise InputError(f"{path}: {key} must be a web address that starts with https://, not {text!r}.")
    if url.scheme == "http" and not is_loopback(url.hostname):
        raise InputError(
            f"{path}: {key} must start with https://, not {text!r}: sign-ins and health data would cross "
            "the network unencrypted. Plain http is for this computer's own addresses only."
        )
    return url


def _origin(path: Path, text: str) -> str:
    """Spelled as a browser spells it, since Streamlit compares the two letter by letter."""
    url = _safe_url(path, "public_url", text)
    if url.path.strip("/") or url.query or url.fragment:
        raise InputError(
            f"{path}: public_url must have nothing after the host and port, "
            f"as in https://exertlab.example.org, not {text!r}."
        )
    return f"{url.scheme}://{url.netloc.lower().removesuffix(f':{_USUAL_PORTS[url.scheme]}')}"


def _kept_cookie_secret(path: Path) -> str:
    """Kept, so that a restart signs nobody out. Whoever can read it can sign in as anyone."""
    try:
        create_private(path, secrets.token_hex(32).encode())
        tighten(path)
        secret = path.read_text(encoding="ascii", errors="ignore").strip()
    except OSError as error:
        raise InputError(
            f"The cookie secret cannot be kept in {path}: {error.strerror}. Put a cookie_secret in the login file."
        ) from None
    if len(secret) < _SHORTEST_COOKIE_SECRET:
        raise InputError(f"{path} holds no usable secret. Delete it, and a new one is made.")
    return secret
