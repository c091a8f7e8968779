"""From a connection to a coefficient table and a plot, on the data of `veilsum demo --serve`.

Set VEILSUM_URL and VEILSUM_TOKEN to what that command prints.
"""

import veilsum

federation = veilsum.Client()
study = {
    "method": "regression",
    "formula": "readmitted ~ arm + age + sex",
    "family": "binomial",
    "privacy": {"epsilon": 1},
}

print(federation.plan(study, people=6000))  # Spends nothing.
fit = federation.run(study)

print(fit.summary())
fit.tidy(exponentiate=True).to_csv("odds-ratios.csv", index=False)

axes = fit.plot()
axes.set_title("Readmission within 30 days")
axes.figure.savefig("odds-ratios.pdf")

federation.report(fit, "report.html")
