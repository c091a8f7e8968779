"""JSON over HTTP, with the coordinator's problems raised as this package's errors."""

import json
import math
import re
import ssl
import time
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from urllib import request
from urllib.error import HTTPError

from .errors import BadInput, NotSignedIn, Refused, StudyFailed, Unreachable, VeilsumError

LOOPBACK = re.compile(r"https?://(localhost|127(\.\d+){3}|\[::1\])(:\d+)?(/|$)")
ERRORS = {401: NotSignedIn, 403: Refused, 409: StudyFailed, 429: Unreachable, 500: VeilsumError}
ATTEMPTS = 4
RETRY_SECONDS = 0.5
TIMEOUT_SECONDS = 120
LONGEST_PAUSE_SECONDS = 120


class NoRedirects(request.HTTPRedirectHandler):
    """urllib would hand the token to wherever a redirect points."""

    def redirect_request(self, *_):
        return None


class Connection:
    def __init__(self, url, token, ca):
        if not url:
            raise BadInput("name the coordinator with url or VEILSUM_URL")
        is_local = LOOPBACK.match(url)
        if not (url.startswith("https://") or is_local):
            raise BadInput("url must begin with https://, except on loopback")
        self.url = url.rstrip("/")
        self._token = token
        self._bearer()
        self._opener = request.build_opener(
            request.ProxyHandler({} if is_local else None),
            request.HTTPSHandler(context=trusting(ca)),
            NoRedirects,
        )

    def call(self, method, path, body=None, headers=None, read=json.load, until=math.inf):
        """Tries a few times, since every request of this client is safe to repeat.

        `body` is JSON text. No pause runs past `until`, on the monotonic clock.
        """
        headers = {"Authorization": self._bearer(), **(headers or {})}
        if method == "POST":
            headers["Content-Type"] = "application/json"
        data = (body or "{}").encode() if method == "POST" else None
        sent = request.Request(self.url + path, data, headers, method=method)
        for _ in range(ATTEMPTS - 1):
            try:
                return self._send(sent, read)
            except Unreachable as error:
                pause = max(RETRY_SECONDS, error.retry_after)
                if pause > min(LONGEST_PAUSE_SECONDS, until - time.monotonic()):
                    raise
                time.sleep(pause)
        return self._send(sent, read)

    def _bearer(self):
        token = ((self._token() if callable(self._token) else self._token) or "").strip()
        if not re.fullmatch(r"[!-~]+", token):
            raise NotSignedIn("give your token, without spaces, with token or VEILSUM_TOKEN")
        return f"Bearer {token}"

    def _send(self, sent, read):
        try:
            with self._opener.open(sent, timeout=TIMEOUT_SECONDS) as response:
                return read(response)
        except HTTPError as error:
            raise problem(error) from None
        except json.JSONDecodeError:
            raise BadInput(f"{self.url} does not answer as a veilsum coordinator") from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise BadInput(
                    f"the certificate of {self.url} is not trusted ({cause.verify_message}); "
                    "give the federation's authority.crt with ca or VEILSUM_CA"
                ) from None
            raise Unreachable(f"cannot reach the coordinator at {self.url}: {cause}") from None


def trusting(ca):
    context = ssl.create_default_context()
    try:
        if ca:
            context.load_verify_locations(ca)
    except OSError as error:
        raise BadInput(f"cannot read the certificate {ca}: {error}") from None
    return context


def problem(error):
    try:
        detail = json.load(error)["detail"]
    except (OSError, HTTPException, ValueError, KeyError, TypeError):
        detail = f"the coordinator answered {error.code}"
    found = ERRORS.get(error.code, Unreachable if error.code > 500 else BadInput)(detail)
    found.retry_after = seconds_in(error.headers.get("Retry-After", "").strip())
    return found


def seconds_in(retry_after):
    """The header holds seconds or a date."""
    try:
        if retry_after.isdigit():
            return int(retry_after)
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except (TypeError, ValueError):
        return 0
