"""A study as the coordinator takes it, and the analyst's signature on it."""

import base64
import hashlib
import json
import re
import secrets
from decimal import Decimal

from .errors import BadInput

LINKS = {"gaussian": "identity", "binomial": "logit", "poisson": "log", "gamma": "log"}


def as_json(study):
    """The study in JSON's own types."""
    try:
        return json.loads(json.dumps(study, allow_nan=False, default=plain))
    except (TypeError, ValueError) as error:
        raise BadInput(f"the study cannot be written as JSON: {error}") from None


def plain(value):
    """NumPy's and pandas' numbers and arrays, ranges, and statsmodels' families."""
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if not hasattr(value, "link"):
        raise TypeError(f"it holds a {type(value).__name__}")
    family, link = type(value).__name__.lower(), type(value.link).__name__.lower()
    if LINKS.get(family) != link:
        known = ", ".join(f"{name} ({its})" for name, its in LINKS.items())
        raise BadInput(f"family: {family} with the {link} link is not one of {known}; " 'give others by name, as "negative-binomial"')
    return family


def listed(value, schema):
    """Makes a list of each single value that stands where the API's schema wants one."""
    choices = choices_in(schema)
    lists = [one for one in choices if one.get("type") == "array"]
    if isinstance(value, list):
        return [listed(item, lists[0].get("items")) for item in value] if lists else value
    if lists and lists == choices and "prefixItems" not in lists[0] and value is not None:
        return [listed(value, lists[0].get("items"))]
    if not isinstance(value, dict):
        return value
    for one in choices:
        fields = one.get("properties", {})
        method = fields.get("method", {})
        if one.get("type") == "object" and value.get("method") in method.get("enum", [method.get("const")]):
            others = one.get("additionalProperties")
            return {name: listed(item, fields.get(name, others)) for name, item in value.items()}
    return value


def choices_in(schema):
    if not isinstance(schema, dict):
        return []
    inner = schema.get("anyOf") or schema.get("oneOf")
    return [choice for one in inner for choice in choices_in(one)] if inner else [schema]


def canonical(value):
    """The text that a site checks a signature against: JavaScript's JSON, with sorted keys."""
    if isinstance(value, dict):
        fields = (f"{canonical(key)}:{canonical(value[key])}" for key in sorted(value, key=key_order))
        return "{" + ",".join(fields) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(canonical, value)) + "]"
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return number_text(float(value))
    return json.dumps(value, ensure_ascii=False)


def key_order(key):
    """JavaScript puts keys that are array indexes first, by number."""
    is_index = re.fullmatch(r"0|[1-9][0-9]{0,9}", key) and int(key) < 2**32 - 1
    return (0, int(key)) if is_index else (1, key.encode("utf-16-be"))


def number_text(number):
    shortest = Decimal(repr(number + 0.0)).normalize()
    return format(shortest, "f" if number == 0 or 1e-6 <= abs(number) < 1e21 else "e")


class Signer:
    """From the path of a key that `veilsum key` made."""

    def __init__(self, path):
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        try:
            with open(path, "rb") as file:
                self._key = load_pem_private_key(file.read(), None)
        except (OSError, TypeError, ValueError) as error:
            raise BadInput(f"cannot read the signing key {path}: {error}") from None
        if not isinstance(self._key, Ed25519PrivateKey):
            raise BadInput(f"the signing key {path} is not an Ed25519 key")

    def sign(self, federation, study):
        nonce = secrets.token_hex(16)
        digest = hashlib.sha256(canonical([federation, nonce, study]).encode()).digest()
        signature = self._key.sign(b"veilsum study\n" + digest)
        return f"{nonce}.{base64.urlsafe_b64encode(signature).decode().rstrip('=')}"
