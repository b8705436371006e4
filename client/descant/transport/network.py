"""The way to a server as the environment has it: a proxy, and the authorities to trust."""

from __future__ import annotations

import contextlib
import ipaddress
import os
import ssl
import urllib.request
from typing import Final

import httpx2

from descant.errors import InvalidRequest
from descant.transport.urls import redact

# An idle connection outlasts the gap between heartbeats, but not the minute after which proxies and servers close it.
_POOL: Final = httpx2.Limits(max_connections=32, max_keepalive_connections=32, keepalive_expiry=50.0)
_TLS_VARIABLES: Final = ("SSL_CERT_FILE", "SSL_CERT_DIR", "SSLKEYLOGFILE")


def transport_to(url: httpx2.URL) -> httpx2.BaseTransport:
    """A variable that does not concern `url` is not read, so it cannot be in the way."""
    try:
        trust = httpx2.create_ssl_context() if url.scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    except OSError as error:
        cure = "name a file of PEM certificates in SSL_CERT_FILE, or unset it"
        raise InvalidRequest(f"TLS cannot be set up with {_tls_settings()} ({error.strerror}); {cure}") from None
    variable, proxy = proxy_for(url) or ("", None)
    try:
        return httpx2.HTTPTransport(verify=trust, limits=_POOL, proxy=proxy)
    except ImportError:
        why = "is a SOCKS proxy; run `pip install socksio`"
    except (ValueError, httpx2.InvalidURL):
        why = "is not a proxy's URL; write it like http://host:3128 or socks5://host:1080"
    raise InvalidRequest.at([variable], f"{redact(proxy or '')} {why}, or add {url.host} to NO_PROXY")


def proxy_for(url: httpx2.URL) -> tuple[str, str] | None:
    """The variable that names a proxy for `url`, and that proxy. None can reach this machine's loopback.

    The system's own settings are left alone: on macOS, reading them after a fork can crash the process.
    """
    proxies = urllib.request.getproxies_environment()
    scheme = url.scheme if url.scheme in proxies else "all"
    is_exempt = urllib.request.proxy_bypass_environment(url.netloc.decode(), proxies)  # type: ignore[attr-defined]
    if scheme not in proxies or is_exempt or f".{url.host}".endswith(".localhost"):
        return None
    for network in ("127.0.0.0/8", "0.0.0.0", "::1", "::", *proxies.get("no", "").split(",")):
        with contextlib.suppress(ValueError):
            if ipaddress.ip_address(url.host) in ipaddress.ip_network(network.strip(), strict=False):
                return None
    variable, proxy = f"{scheme}_proxy", proxies[scheme]
    return variable if variable in os.environ else variable.upper(), proxy if "://" in proxy else f"http://{proxy}"


def suspect(url: httpx2.URL, fault: str) -> str:
    """The setting that may be why `url` did not answer, as the end of a sentence."""
    if "CERTIFICATE_VERIFY_FAILED" in fault:
        return f"; with {_tls_settings()} its certificate is not trusted, so name its authority in SSL_CERT_FILE"
    return f"; it is reached through the proxy in {proxy[0]}" if (proxy := proxy_for(url)) else ""


def _tls_settings() -> str:
    given = [f"{name}={os.environ[name]}" for name in _TLS_VARIABLES if os.environ.get(name)]
    return " and ".join(given) or "the system's authorities"
