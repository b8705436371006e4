"""What went wrong over HTTP, as one of descant's errors: the server's own, a proxy's, or silence."""

from __future__ import annotations

import contextlib
import json
import time
from collections.abc import Mapping
from email.utils import mktime_tz, parsedate_tz
from typing import Final

import httpx2

from descant.errors import DescantError, Forbidden, TooLarge, Unauthorized, Unavailable
from descant.transport.network import suspect
from descant.transport.retries import NoServer
from descant.transport.urls import redact
from descant.wire.base import printable

_PROXY_REFUSALS: Final[Mapping[int, type[DescantError]]] = {401: Unauthorized, 403: Forbidden, 413: TooLarge}


def problem(response: httpx2.Response) -> DescantError | None:
    """The error in a problem document, if the response is one."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        document = json.loads(response.read())
        if isinstance(document["code"], str) and isinstance(document["detail"], str):
            return _with_retry_after(DescantError.from_problem(document), response)
    return None


def foreign(response: httpx2.Response, location: str, has_answered: bool) -> DescantError:
    """The error for a refusal that is not descant's own."""
    status = response.status_code
    what = f"HTTP {status} {httpx2.codes.get_reason_phrase(status)}".strip()
    if status == 429 or (status == 503 and "Retry-After" in response.headers):
        return _with_retry_after(Unavailable(f"{location} is too busy to answer ({what})"), response)
    if kind := _PROXY_REFUSALS.get(status):
        return kind(f"something in front of {location} refused the request ({what}); check the proxy")
    if response.has_redirect_location:
        what = f"it redirects to {redact(response.headers['Location'])}"
    is_outage = has_answered or status == 408 or (status >= 500 and status != 501)
    return _with_retry_after(not_descant(location, what, is_outage), response)


def not_descant(location: str, what: str, is_outage: bool) -> DescantError:
    """Where descant has answered before, another's answer is a proxy's in an outage."""
    if is_outage:
        return NoServer(f"no descant server answers at {location} ({what})")
    return DescantError(
        f"{location} does not answer like a descant server ({what}); "
        "give the address that `descant serve` prints, with a proxy's path prefix if there is one"
    )


def no_answer(fault: httpx2.RequestError, url: httpx2.URL, location: str) -> DescantError:
    # A local protocol error quotes the offending header, which may be the token.
    why = "" if isinstance(fault, httpx2.LocalProtocolError) else printable(str(fault))
    return not_descant(location, (why or type(fault).__name__) + suspect(url, why), is_outage=True)


def _with_retry_after(error: DescantError, response: httpx2.Response) -> DescantError:
    if isinstance(error, Unavailable) and (header := response.headers.get("Retry-After")):
        # A date is in GMT even where it does not say so, and by the sender's clock.
        then, now = parsedate_tz(header), parsedate_tz(response.headers.get("Date"))
        with contextlib.suppress(ValueError, OverflowError):
            seconds = mktime_tz(then) - (mktime_tz(now) if now else time.time()) if then else float(header)
            error.retry_after = max(0.0, seconds)
    return error
