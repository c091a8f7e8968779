"""Submit a study to a veilsum federation, and get its result as a data frame."""

from .client import Client
from .errors import (
    BadInput,
    NotSignedIn,
    Refused,
    StillRunning,
    StudyFailed,
    StudyWarning,
    Unreachable,
    VeilsumError,
)

__all__ = [
    "BadInput",
    "Client",
    "NotSignedIn",
    "Refused",
    "StillRunning",
    "StudyFailed",
    "StudyWarning",
    "Unreachable",
    "VeilsumError",
]
