class VeilsumError(Exception):
    """Any error of this package. The message names the cause."""

    study_id = None
    """The study that was being waited for. Wait for it again; a new one would be charged anew."""


class BadInput(VeilsumError):
    """The study, or how the client was set up, is wrong. Nothing was spent."""


class NotSignedIn(BadInput):
    """The token is missing, wrong, expired or revoked."""


class SignedOut(VeilsumError):
    """The token stopped working during a wait. The study goes on, and is charged."""


class Refused(VeilsumError):
    """A budget, a policy or a steward says no."""


class StudyFailed(VeilsumError):
    """The study was cancelled, lost a site, or passed its deadline."""


class StillRunning(VeilsumError):
    """The time to wait is up. The study goes on."""


class Unreachable(VeilsumError):
    """The coordinator did not answer, or said to try again."""

    retry_after = 0
    """The seconds that it asked to be left alone for."""


class StudyWarning(UserWarning):
    """A warning that came with a result."""
