# What a fitted model answers, for a result.

TIDY <- c(stdError = "std.error", pValue = "p.value", low = "conf.low", high = "conf.high")
RATIOS <- c(ratio = "estimate", ratioLow = "low", ratioHigh = "high")

one_of <- function(what, name, parts, field) {
  names <- vapply(parts, `[[`, "", field)
  if (length(name) == 0 && length(parts) == 1) return(parts[[1]])
  if (isTRUE(name %in% names)) return(parts[[match(name, names)]])
  known <- if (length(names) == 0) "none" else toString(dQuote(unique(names), FALSE))
  fail("bad_input", "choose one with `", what, " =`: it has ", known)
}

# One analysis's fields, with its estimates as `rows`.
part_of <- function(result, analysis = NULL) {
  part <- attributes(result)
  rows <- list2DF(as.list(result)[names(result)])
  if (!is.null(part$analyses) || !is.null(analysis)) {
    part <- one_of("analysis", analysis, part$analyses, "name")
    rows <- rows[rows$analysis %in% part$name, names(rows) != "analysis", drop = FALSE]
  }
  c(part[!names(part) %in% c("names", "row.names")], list(rows = rows))
}

with_columns <- function(rows, columns) {
  for (column in setdiff(columns, names(rows))) rows[[column]] <- rep(NA_real_, nrow(rows))
  rows
}

filled <- function(rows) Filter(\(column) !all(is.na(column)), as.list(rows))

labels_of <- function(rows) {
  rows <- with_columns(rows, c("group", "time"))
  group <- ifelse(is.na(rows$group), "", paste0(rows$group, ": "))
  paste0(group, rows$term, ifelse(is.na(rows$time), "", paste(" at", rows$time)))
}

# A model's coefficients and their covariance; otherwise every row.
model_of <- function(result, analysis = NULL, group = NULL) {
  part <- part_of(result, analysis)
  rows <- with_columns(part$rows, c("group", "time", "estimate", "stdError", "low", "high"))
  details <- part$details
  is_grouped <- any(vapply(details$groups, \(one) "covariance" %in% names(one), NA))
  if (is_grouped || !is.null(group)) {
    groups <- if (is_grouped) details$groups else lapply(stats::na.omit(rows$group), \(one) list(group = one))
    details <- one_of("group", group, groups, "group")
    rows <- rows[rows$group %in% details$group, ]
    rows$group <- NA
  }
  covariance <- details$covariance
  if (is.null(covariance)) return(list(part = part, rows = rows, terms = labels_of(rows)))
  rows <- rows[is.na(rows$group) & is.na(rows$time) & rows$term != "log-rank", ]
  terms <- details$coefficients %||% rows$term[seq_len(nrow(covariance))]
  list(part = part, rows = rows[match(terms, rows$term), ], terms = terms, covariance = covariance)
}

coef.veilsum_result <- function(object, analysis = NULL, group = NULL, ...) {
  model <- model_of(object, analysis, group)
  stats::setNames(model$rows$estimate, model$terms)
}

vcov.veilsum_result <- function(object, analysis = NULL, group = NULL, ...) {
  model <- model_of(object, analysis, group)
  terms <- model$terms
  if (is.null(model$covariance) && length(terms) != 1) {
    fail("bad_input", "a result of ", model$part$method, " has no covariance")
  }
  matrix(as.numeric(model$covariance %||% model$rows$stdError^2), length(terms), dimnames = list(terms, terms))
}

# The study's own intervals. They allow for more than a standard error, so no other level follows.
confint.veilsum_result <- function(object, parm, level = NULL, analysis = NULL, group = NULL, ...) {
  model <- model_of(object, analysis, group)
  own <- model$part$level
  if (!is.null(level) && !isTRUE(all.equal(level, own))) {
    fail("bad_input", "the intervals are at level ", own, "; ask for another in the study")
  }
  ends <- paste(format(50 * (1 + c(-own, own)), trim = TRUE, digits = 3), "%")
  intervals <- matrix(c(model$rows$low, model$rows$high), ncol = 2, dimnames = list(model$terms, ends))
  if (missing(parm)) intervals else intervals[parm, , drop = FALSE]
}

nobs.veilsum_result <- function(object, analysis = NULL, ...) {
  part_of(object, analysis)$people$used %||% NA_real_
}

tidy.veilsum_result <- function(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE,
                                analysis = NULL, group = NULL, ...) {
  parts <- attr(x, "analyses") %||% list(attributes(x))
  rows <- list2DF(as.list(x)[names(x)])
  if (!is.null(analysis)) {
    parts <- list(part_of(x, analysis))
    rows <- parts[[1]]$rows
  }
  if (!is.null(group)) {
    groups <- lapply(stats::na.omit(rows[["group"]]), \(one) list(group = one))
    rows <- rows[rows[["group"]] %in% one_of("group", group, groups, "group")$group, ]
  }
  if (!is.null(c(analysis, group))) rows <- list2DF(filled(rows))
  levels <- vapply(parts, `[[`, 0, "level")
  if (conf.int && any(abs(levels - conf.level) > 1e-9)) {
    fail("bad_input", "the intervals are at level ", toString(unique(levels)), "; ask for another in the study")
  }
  for (ratio in intersect(names(RATIOS), names(rows))) {
    has <- exponentiate & !is.na(rows[[ratio]])
    rows[[RATIOS[[ratio]]]][has] <- rows[[ratio]][has]
  }
  rows <- rows[setdiff(names(rows), c(names(RATIOS), if (!conf.int) c("low", "high")))]
  stats::setNames(rows, ifelse(names(rows) %in% names(TIDY), TIDY[names(rows)], names(rows)))
}

summary.veilsum_result <- function(object, ...) {
  whole <- attributes(object)
  names <- lapply(whole$analyses %||% list(NULL), `[[`, "name")
  summary <- list(
    analyses = lapply(names, part_of, result = object),
    warnings = if (!is.null(whole$analyses)) whole$warnings,
    sites = whole$sites, privacy = whole$privacy, guarantee = whole$guarantee
  )
  structure(summary, class = "veilsum_summary")
}

print.veilsum_summary <- function(x, digits = 4, ...) {
  say <- function(...) writeLines(strwrap(paste0(...), exdent = 2))
  for (part in x$analyses) {
    where <- if (!is.null(part$about$where)) paste(", where", part$about$where)
    say(paste(c(part[["name"]], part$method, part$about$fields$formula), collapse = ": "), where)
    # Curves, tests and coefficients fill different columns, so each kind gets a table.
    kinds <- do.call(paste, lapply(unname(part$rows[names(part$rows) != "group"]), is.na))
    for (kind in unique(kinds)) {
      rows <- filled(part$rows[kinds == kind, , drop = FALSE])
      shown <- lapply(rows, \(column) ifelse(is.na(column), "", vapply(column, format, "", digits = digits)))
      print(list2DF(shown), row.names = FALSE)
    }
    people <- sprintf(" About %.0f people %s.", unlist(part$people), names(part$people))
    say("Intervals are at level ", part$level, ".", paste(people, collapse = ""))
    for (text in part$warnings) say("Warning: ", text)
    cat("\n")
  }
  for (text in x$warnings) say("Warning: ", text)
  say("Sites: ", toString(x$sites), ". Charged: \u03b5 = ", x$privacy$epsilon, ", \u03b4 = ", x$privacy$delta, ".")
  writeLines(strwrap(paste(x$guarantee$statement, collapse = " ")))
  invisible(x)
}
