"""Submit a study to a veilsum federation, and get its result as a data frame."""

from .client import Client
from .errors import (
    BadInput,
    NotSignedIn,
    Refused,
    SignedOut,
    StillRunning,
    StudyFailed,
    StudyWarning,
    Unreachable,
    VeilsumError,
)
from .result import Result

__all__ = [
    "BadInput",
    "Client",
    "NotSignedIn",
    "Refused",
    "Result",
    "SignedOut",
    "StillRunning",
    "StudyFailed",
    "StudyWarning",
    "Unreachable",
    "VeilsumError",
]
