"""JSON over HTTP, with the coordinator's problems raised as this package's errors."""

import json
import re
import ssl
import time
from http.client import HTTPException
from urllib import request
from urllib.error import HTTPError

from .errors import BadInput, NotSignedIn, Refused, StudyFailed, Unreachable, VeilsumError

LOOPBACK = re.compile(r"https?://(localhost|127(\.\d+){3}|\[::1\])(:\d+)?(/|$)")
ERRORS = {401: NotSignedIn, 403: Refused, 409: StudyFailed, 429: Unreachable, 500: VeilsumError}
ATTEMPTS = 4
RETRY_SECONDS = 0.5
TIMEOUT_SECONDS = 120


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
        self._token = (token or "").strip()
        if not re.fullmatch(r"[!-~]+", self._token):
            raise NotSignedIn("give your token, without spaces, with token or VEILSUM_TOKEN")
        self._opener = request.build_opener(
            request.ProxyHandler({} if is_local else None),
            request.HTTPSHandler(context=trusting(ca)),
            NoRedirects,
        )

    def call(self, method, path, body=None, headers=None):
        """Tries a few times: every request of this client is safe to repeat."""
        headers = {"Authorization": f"Bearer {self._token}", **(headers or {})}
        if method == "POST":
            headers["Content-Type"] = "application/json"
        data = encode(body) if method == "POST" else None
        for _ in range(ATTEMPTS - 1):
            try:
                return self._send(method, path, data, headers)
            except Unreachable:
                time.sleep(RETRY_SECONDS)
        return self._send(method, path, data, headers)

    def _send(self, method, path, data, headers):
        sent = request.Request(self.url + path, data, headers, method=method)
        try:
            with self._opener.open(sent, timeout=TIMEOUT_SECONDS) as response:
                return json.load(response)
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


def encode(body):
    try:
        return json.dumps(body or {}, allow_nan=False, default=plain).encode()
    except (TypeError, ValueError) as error:
        raise BadInput(f"the study cannot be written as JSON: {error}") from None


def plain(value):
    """NumPy's and pandas' numbers and arrays."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")


def problem(error):
    try:
        detail = json.load(error)["detail"]
    except (OSError, HTTPException, ValueError, KeyError, TypeError):
        detail = f"the coordinator answered {error.code}"
    return ERRORS.get(error.code, Unreachable if error.code > 500 else BadInput)(detail)
