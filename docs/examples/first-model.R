# From a connection to a coefficient table and a plot, on the data of `veilsum demo --serve`.
# Set VEILSUM_URL and VEILSUM_TOKEN to what that command prints.
library(veilsum)

federation <- vs_connect()
study <- list(
  method = "regression", formula = readmitted ~ arm + age + sex, family = binomial(),
  privacy = c(epsilon = 1)
)

print(vs_plan(federation, study, people = 6000)) # Spends nothing.
fit <- vs_run(federation, study)

print(summary(fit))
write.csv(tidy(fit, exponentiate = TRUE), "odds-ratios.csv", row.names = FALSE)

pdf("odds-ratios.pdf", width = 6, height = 3.5)
plot(fit, main = "Readmission within 30 days")
invisible(dev.off())

vs_report(federation, fit, "report.html")
