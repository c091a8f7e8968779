class VeilsumError(Exception):
    """Any error of this package. The message names the cause."""


class BadInput(VeilsumError):
    """The study, or how the client was set up, is wrong. Nothing was spent."""


class NotSignedIn(BadInput):
    """The token is missing, wrong, expired or revoked."""


class Refused(VeilsumError):
    """A budget, a policy or a steward says no."""


class StudyFailed(VeilsumError):
    """The study was cancelled, lost a site, or passed its deadline."""


class StillRunning(VeilsumError):
    """The time to wait is up. The study goes on."""


class Unreachable(VeilsumError):
    """The coordinator did not answer, or said to try again."""


class StudyWarning(UserWarning):
    """A warning that came with a result."""
