import json
import math
import os
import sys
import time
import uuid
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

import pandas

from .connection import RETRY_SECONDS, Connection
from .errors import (
    BadInput,
    NotSignedIn,
    Refused,
    SignedOut,
    StillRunning,
    StudyFailed,
    Unreachable,
    VeilsumError,
)
from .result import Result, result_of, warn_of
from .study import Signer, as_json, listed

POLL_SECONDS = 10
OUTAGE_SECONDS = 120


class Client:
    """One coordinator. The arguments default to VEILSUM_URL, _TOKEN, _CA and _KEY.

    `token` may be a function that gives a fresh one. `ca` is the path of the federation's
    authority.crt, if it has its own, and `key` that of the key which signs your studies.
    """

    def __init__(self, url=None, token=None, ca=None, key=None):
        self._connection = Connection(
            url or os.environ.get("VEILSUM_URL"),
            token or os.environ.get("VEILSUM_TOKEN"),
            ca or os.environ.get("VEILSUM_CA"),
        )
        key = key or os.environ.get("VEILSUM_KEY")
        self._signer = Signer(key) if key else None

    def run(self, study: dict, timeout: float = math.inf) -> Result:
        """Submits a study and waits for its result."""
        study_id = self.submit(study)
        try:
            return self.wait(study_id, timeout)
        except BadInput as error:
            # BadInput promises that nothing was spent, which no longer holds.
            raise about(study_id, Unreachable(f"{error}; study {study_id} may still finish")) from None

    def submit(self, study: dict) -> str:
        """Gives the study's id. A lost answer is asked for again, and never paid for twice."""
        document = self._document(study)
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        if self._signer:
            federation = self._connection.call("GET", "/v1/me")["federation"]
            headers["Veilsum-Signature"] = self._signer.sign(federation, document)
        try:
            return self._connection.call("POST", "/v1/studies", json.dumps(document), headers)["id"]
        except Unreachable as error:
            raise Unreachable(f"{error}; see whether the study arrived before you send it again") from None

    def wait(self, study_id: str, timeout: float = math.inf) -> Result:
        """Gives a study's estimates, one a row. The rest of the result is in the frame's `attrs`."""
        try:
            view = self._follow(study_id, time.monotonic() + timeout)
        except NotSignedIn as error:
            advice = f"study {study_id} goes on, so wait for it again with a new token"
            raise about(study_id, SignedOut(f"{error}; {advice}")) from None
        except VeilsumError as error:
            raise about(study_id, error)
        except KeyboardInterrupt:
            print(f"Study {study_id} goes on.", file=sys.stderr)
            raise
        if "result" not in view:
            error = Refused if view["state"] == "refused" else StudyFailed
            raise about(study_id, error(view.get("error", f"the study is {view['state']}")))
        return result_of(view["id"], view["result"])

    def plan(self, study: dict, width=None, term=None, **guess) -> pandas.DataFrame:
        """Each estimate's expected width, for nothing. `guess` is such as `people=5000, sd=12`.

        The cost, whether the study fits and the rest of the plan are in the frame's `attrs`.
        """
        asked = {"study": self._document(study), "guess": guess, "width": width, "term": term}
        body = as_json({name: value for name, value in asked.items() if value is not None})
        plan = self._connection.call("POST", "/v1/plans", json.dumps(body))
        if not plan.get("fit", {}).get("fits", True):
            warn_of({"warnings": [f"The study would be refused: {plan['fit']['reason']}."]})
        for part in plan["analyses"]:
            warn_of(part)
        rows = [{"analysis": part["name"], **row} for part in plan["analyses"] for row in part.pop("estimates")]
        frame = pandas.DataFrame(rows, columns=None if rows else ["analysis", "term", "width"])
        frame.attrs = plan
        return frame

    def report(self, result, path) -> None:
        """Writes the report of a result, or of a study's id, as one HTML page."""
        study_id = result if isinstance(result, str) else result.attrs["id"]
        page = self._connection.call("GET", f"{path_of(study_id)}/report", read=lambda answer: answer.read())
        Path(path).write_bytes(page)

    def cancel(self, study_id: str) -> None:
        """Stops a study. What it has spent stays spent."""
        self._connection.call("POST", f"{path_of(study_id)}/cancel")

    def budgets(self) -> pandas.DataFrame:
        """What is spent and what is left, in columns such as `left.epsilon`."""
        return pandas.json_normalize(self._connection.call("GET", "/v1/budgets"))

    def _document(self, study):
        return listed(as_json(study), self._schema)

    @cached_property
    def _schema(self):
        submission = self._connection.call("GET", "/openapi.json")["paths"]["/v1/studies"]["post"]
        return submission["requestBody"]["content"]["application/json"]["schema"]

    def _follow(self, study_id, until):
        answered, told = time.monotonic(), ""
        while True:
            seconds = max(0, min(POLL_SECONDS, until - time.monotonic()))
            try:
                view = self._connection.call("GET", f"{path_of(study_id)}?wait={seconds:.3f}", until=until)
            except Unreachable as error:
                pause = max(RETRY_SECONDS, error.retry_after)
                if time.monotonic() + pause >= min(until, answered + OUTAGE_SECONDS):
                    raise Unreachable(f"{error}; study {study_id} may still finish") from None
                time.sleep(pause)
                continue
            answered = time.monotonic()
            if "finished" in view:
                return view
            waits = [wait for wait in view["progress"].get("waiting", []) if wait["reason"] != "working"]
            reasons = "".join(f"; site {wait['site']}: {wait['reason']}" for wait in waits)
            if answered >= until:
                raise StillRunning(f"study {study_id} is still {view['state']}{reasons}")
            if reasons and reasons != told:
                print(f"Study {study_id} is waiting{reasons}", file=sys.stderr)
            told = reasons


def path_of(study_id):
    return f"/v1/studies/{quote(study_id, safe='')}"


def about(study_id, error):
    error.study_id = study_id
    return error
