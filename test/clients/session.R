# Uses the R client as an analyst would, and prints what it saw as JSON.
library(veilsum)

studies <- jsonlite::parse_json(commandArgs(TRUE)[1])
connection <- vs_connect()
stopifnot(!grepl(Sys.getenv("VEILSUM_TOKEN"), capture.output(connection), fixed = TRUE))

described <- function(frame) {
  stopifnot(is.data.frame(frame))
  list(columns = names(frame), rows = frame, id = attr(frame, "id"), privacy = attr(frame, "privacy"))
}
error_of <- function(work) {
  tryCatch(work, veilsum_error = \(e) c(class(e)[1], conditionMessage(e), e$id))
}
under <- function(path) vs_connect(paste0(Sys.getenv("VEILSUM_URL"), path))

model <- list(
  dataset = "trial", method = "regression", formula = cost ~ arm + age,
  level = 0.75, privacy = c(epsilon = 5), by = NULL, fresh = TRUE
)
set.seed(1)
fit <- vs_run(connection, model)
seen <- list(model = described(fit), warnings = list())
seen$fit <- list(coefficients = as.list(coef(fit)), covariance = vcov(fit), intervals = confint(fit))
stopifnot(colnames(confint(fit)) == c("12.5 %", "87.5 %"), identical(class(fit[1:2, ]), "data.frame"))
set.seed(1)
seen$several <- withCallingHandlers(
  described(vs_run(connection, studies$several)),
  veilsum_warning = function(w) seen$warnings <<- c(seen$warnings, conditionMessage(w))
)
seen$unfit <- tryCatch(vs_plan(connection, studies$costly, people = 10), veilsum_warning = conditionMessage)
seen$left <- min(vs_budgets(connection)$left.rho, na.rm = TRUE)

studies$signed$analyses[[2]]$family <- binomial()
studies$signed$analyses[[1]]$covariates <- ~age
studies$signed$analyses[[3]]$column <- quote(age)
signed <- vs_run(vs_connect(token = commandArgs(TRUE)[3], key = commandArgs(TRUE)[4]), studies$signed)
ratios <- subset(tidy(signed, exponentiate = TRUE, analysis = "deaths"), term == "armearly")
stopifnot(nrow(tidy(signed, analysis = "by sex", group = "M")) == 2)
seen$signed <- list(
  id = attr(signed, "id"),
  hazards = as.list(coef(signed, "deaths")),
  ratio = c(ratios$estimate, ratios$conf.low),
  men = c(coef(signed, "by sex", "M")[["armearly"]], vcov(signed, "by sex", "M")["armearly", "armearly"]),
  variance = vcov(signed, "age")[[1]],
  summary = paste(capture.output(summary(signed)), collapse = " ") |> gsub(pattern = " +", replacement = " ")
)
pdf("plots.pdf", width = 6, height = 4, compress = FALSE, useKerning = FALSE)
for (name in c("deaths", "by sex", "age")) plot(signed, name)
invisible(dev.off())
drawn <- readLines("plots.pdf", warn = FALSE)
seen$labels <- as.list(sub(".*\\((.*)\\) Tj$", "\\1", grep("against.* Tj$", drawn, value = TRUE, useBytes = TRUE)))
invisible(vs_budgets(under("/busy")))

held <- vs_submit(vs_connect(token = commandArgs(TRUE)[2]), studies$held)
seen$errors <- list(
  waiting = error_of(vs_wait(connection, held, timeout = 0.2)),
  cancelled = error_of({
    vs_cancel(connection, held)
    vs_wait(connection, held)
  }),
  expired = error_of(vs_run(under("/expiring"), studies$held)),
  unsigned = error_of(vs_run(vs_connect(token = commandArgs(TRUE)[3]), studies$held)),
  link = error_of(vs_run(connection, c(model, list(family = binomial("probit"))))),
  level = error_of(confint(fit, level = 0.95)),
  stratum = error_of(plot(signed, "deaths", stratum = "F")),
  which = error_of(coef(signed)),
  typo = error_of(vs_run(connection, studies$typo)),
  costly = error_of(vs_run(connection, studies$costly)),
  token = error_of(vs_budgets(vs_connect(token = "wrong"))),
  plain = error_of(vs_connect("http://coordinator.invalid")),
  moved = error_of(vs_budgets(under("/moved"))),
  down = error_of(vs_budgets(under("/down"))),
  authority = error_of(vs_budgets(vs_connect(ca = NULL)))
)
cat(jsonlite::toJSON(seen, auto_unbox = TRUE, digits = NA))
