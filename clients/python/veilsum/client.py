import math
import os
import time
import uuid
import warnings
from urllib.parse import quote

import pandas

from .connection import Connection
from .errors import Refused, StillRunning, StudyFailed, StudyWarning, Unreachable

POLL_SECONDS = 10
OUTAGE_SECONDS = 120
LEADING = ["analysis", "group", "term"]


class Client:
    """One coordinator. The arguments default to VEILSUM_URL, VEILSUM_TOKEN and VEILSUM_CA.

    `ca` is the path of the federation's authority.crt, if it has its own.
    """

    def __init__(self, url=None, token=None, ca=None):
        self._connection = Connection(
            url or os.environ.get("VEILSUM_URL"),
            token or os.environ.get("VEILSUM_TOKEN"),
            ca or os.environ.get("VEILSUM_CA"),
        )

    def run(self, study: dict, timeout: float = math.inf) -> pandas.DataFrame:
        """Submits a study and waits for its result."""
        return self.wait(self.submit(study), timeout)

    def submit(self, study: dict) -> str:
        """Gives the study's id. A lost answer is asked for again, and never paid for twice."""
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return self._connection.call("POST", "/v1/studies", study, headers)["id"]

    def wait(self, study_id: str, timeout: float = math.inf) -> pandas.DataFrame:
        """Gives a study's estimates, one a row. The rest of the result is in the frame's `attrs`."""
        view = self._follow(study_id, time.monotonic() + timeout)
        if "result" not in view:
            error = Refused if view["state"] == "refused" else StudyFailed
            raise error(view.get("error", f"the study is {view['state']}"))
        return frame_of(view["id"], view["result"])

    def cancel(self, study_id: str) -> None:
        """Stops a study. What it has spent stays spent."""
        self._connection.call("POST", f"{path_of(study_id)}/cancel")

    def budgets(self) -> pandas.DataFrame:
        """What is spent and what is left, in columns such as `left.epsilon`."""
        return pandas.json_normalize(self._connection.call("GET", "/v1/budgets"))

    def _follow(self, study_id, until):
        answered = time.monotonic()
        while True:
            seconds = max(0, min(POLL_SECONDS, until - time.monotonic()))
            try:
                view = self._connection.call("GET", f"{path_of(study_id)}?wait={seconds:.3f}")
            except Unreachable as error:
                if time.monotonic() < min(until, answered + OUTAGE_SECONDS):
                    continue
                raise Unreachable(f"{error}; study {study_id} may still finish") from None
            answered = time.monotonic()
            if "finished" in view:
                return view
            if answered >= until:
                waits = view["progress"].get("waiting", [])
                reasons = "".join(f"; site {wait['site']}: {wait['reason']}" for wait in waits)
                raise StillRunning(f"study {study_id} is still {view['state']}{reasons}")


def path_of(study_id):
    return f"/v1/studies/{quote(study_id, safe='')}"


def frame_of(study_id, result):
    rows = []
    for part in [result, *result.get("analyses", [])]:
        label = {"analysis": part["name"]} if "name" in part else {}
        rows += [{**label, **estimate} for estimate in part.pop("estimates")]
        for warning in part["warnings"]:
            warnings.warn(": ".join([*label.values(), warning]), StudyWarning, stacklevel=3)
    fields = dict.fromkeys(["term", *(field for row in rows for field in row)])
    columns = dict.fromkeys([*(field for field in LEADING if field in fields), *fields])
    frame = pandas.DataFrame(rows, columns=list(columns))
    frame.attrs = {"id": study_id, **result}
    return frame
