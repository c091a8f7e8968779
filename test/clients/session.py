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
        assert not (error.study_id and isinstance(error, veilsum.BadInput))
        return [type(error).__name__, str(error), error.study_id]


def family(name, link):
    """Shaped as statsmodels' are."""
    return type(name, (), {"link": type(link, (), {})()})()


def under(path):
    return veilsum.Client(url=os.environ["VEILSUM_URL"] + path)


fit = client.run({**studies["model"], "level": numpy.float32(0.75)})
seen = {"model": described(fit)}
seen["fit"] = {
    "coefficients": fit.params.to_dict(),
    "covariance": fit.cov_params().values.tolist(),
    "intervals": fit.conf_int().values.tolist(),
}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    seen["several"] = described(client.run(studies["several"]))
seen["warnings"] = [str(one.message) for one in caught if one.category is veilsum.StudyWarning]
with warnings.catch_warnings(record=True) as caught:
    client.plan(studies["costly"], people=10)
seen["unfit"] = str(caught[0].message)
assert fit.nobs == fit.attrs["people"]["used"]
seen["left"] = client.budgets()["left.rho"].min()

studies["signed"]["analyses"][1]["family"] = family("Binomial", "Logit")
signed = veilsum.Client(token=sys.argv[3], key=sys.argv[4]).run(studies["signed"])
deaths, men = signed.select("deaths"), signed.select("by sex", "M")
seen["signed"] = {
    "id": signed.attrs["id"],
    "hazards": deaths.params.to_dict(),
    "ratio": list(deaths.tidy(exponentiate=True).set_index("term").loc["armearly", ["estimate", "conf_low"]]),
    "men": [men.params["armearly"], men.cov_params().loc["armearly", "armearly"]],
    "variance": signed.select("age").cov_params().iloc[0, 0],
    "summary": " ".join(signed.summary().split()),
}
for name in ["deaths", "by sex"]:
    axes = signed.select(name).plot()
    axes.figure.savefig(f"{name}.png")
seen["labels"] = [label.get_text() for label in axes.get_yticklabels()]
under("/busy").budgets()

slow = veilsum.Client(token=sys.argv[2])
held = slow.submit(studies["held"])
seen["errors"] = {
    "waiting": error_of(lambda: client.wait(held, timeout=0.2)),
    "cancelled": error_of(lambda: (client.cancel(held), client.wait(held))),
    "expired": error_of(lambda: under("/expiring").run(studies["held"])),
    "unsigned": error_of(lambda: veilsum.Client(token=sys.argv[3]).run(studies["held"])),
    "link": error_of(lambda: client.run({**studies["model"], "family": family("Binomial", "Probit")})),
    "level": error_of(lambda: fit.conf_int(alpha=0.05)),
    "stratum": error_of(lambda: deaths.plot(stratum="F")),
    "which": error_of(lambda: signed.params),
    "typo": error_of(lambda: client.run(studies["typo"])),
    "costly": error_of(lambda: client.run(studies["costly"])),
    "token": error_of(lambda: veilsum.Client(token="wrong").budgets()),
    "plain": error_of(lambda: veilsum.Client(url="http://coordinator.invalid")),
    "moved": error_of(lambda: under("/moved").budgets()),
    "down": error_of(lambda: under("/down").budgets()),
}
del os.environ["VEILSUM_CA"]
seen["errors"]["authority"] = error_of(lambda: veilsum.Client().budgets())
print(json.dumps(seen))
