"""Uses the Python client as an analyst would, and prints what it saw as JSON."""

import json
import os
import sys
import warnings

import numpy
import veilsum

studies = json.loads(sys.argv[1])
client = veilsum.Client()


def described(frame):
    rows = [{k: v for k, v in row.items() if v == v} for row in frame.to_dict("records")]
    return {"columns": list(frame), "rows": rows, "id": frame.attrs["id"], "privacy": frame.attrs["privacy"]}


def error_of(work):
    try:
        work()
    except veilsum.VeilsumError as error:
        return [type(error).__name__, str(error)]


seen = {"model": described(client.run({**studies["model"], "level": numpy.float32(0.75)}))}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    seen["several"] = described(client.run(studies["several"]))
seen["warnings"] = [str(one.message) for one in caught if one.category is veilsum.StudyWarning]
seen["left"] = client.budgets()["left.rho"].min()

slow = veilsum.Client(token=sys.argv[2])
held = slow.submit(studies["held"])
seen["errors"] = {
    "waiting": error_of(lambda: client.wait(held, timeout=0.2)),
    "cancelled": error_of(lambda: (client.cancel(held), client.wait(held))),
    "typo": error_of(lambda: client.run(studies["typo"])),
    "costly": error_of(lambda: client.run(studies["costly"])),
    "token": error_of(lambda: veilsum.Client(token="wrong").budgets()),
    "plain": error_of(lambda: veilsum.Client(url="http://coordinator.invalid")),
    "moved": error_of(lambda: veilsum.Client(url=os.environ["VEILSUM_URL"] + "/moved").budgets()),
    "down": error_of(lambda: veilsum.Client(url=os.environ["VEILSUM_URL"] + "/down").budgets()),
}
del os.environ["VEILSUM_CA"]
seen["errors"]["authority"] = error_of(lambda: veilsum.Client().budgets())
print(json.dumps(seen))
