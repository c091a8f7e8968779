# Survival curves and forest plots, in base graphics.

MOST_ROWS <- 40
# Intercepts, a dispersion, a spline's parts, an arm's own mean, and an ordinal model's thresholds.
NO_EFFECT <- "^(\\(Intercept\\)|log\\(theta\\)|tau2|ns\\(.*\\)[0-9]+|mean: .*)$|\\|"
# Of a baseline table's rows, only these share a scale.
BALANCE <- "^standardised difference: "
# Rows whose estimate is itself a ratio.
RATIO_TERMS <- c("odds ratio", "risk ratio", "observed/expected")
MEASURES <- c(
  survival = "Hazard ratio", binomial = "Odds ratio", ordinal = "Odds ratio",
  poisson = "Rate ratio", "negative-binomial" = "Rate ratio", gamma = "Ratio of means"
)

plot.veilsum_result <- function(x, analysis = NULL, which = NULL, stratum = NULL, ...) {
  part <- part_of(x, analysis)
  has_curves <- length(part$details$curves) > 0
  which <- match.arg(which %||% if (has_curves) "curves" else "forest", c("curves", "forest"))
  if (which == "curves" && !has_curves) fail("bad_input", "this result has no survival curves")
  if (which == "curves") plot_curves(part, stratum, list(...)) else plot_forest(part, list(...))
  invisible(x)
}

# Empty axes. What the user has given takes the place of the defaults.
axes <- function(given, ...) {
  defaults <- list(...)
  do.call(plot, c(list(x = NA, type = "n"), given, defaults[!names(defaults) %in% names(given)]))
}

# One stratum's arms. By default everyone's, or under `by` those of all its groups.
curves_of <- function(part, stratum) {
  curves <- part$details$curves
  strata <- vapply(curves, \(curve) curve$stratum %||% "", "")
  if (!is.null(stratum)) one_of("stratum", stratum, lapply(unique(strata[nzchar(strata)]), \(one) list(name = one)), "name")
  if (!is.null(stratum) || "" %in% strata) curves <- curves[strata == stratum %||% ""]
  arms <- Filter(\(curve) !is.null(curve$arm), curves)
  if (length(arms) > 0) arms else curves
}

plot_curves <- function(part, stratum, given) {
  curves <- curves_of(part, stratum)
  is_incidence <- !is.null(curves[[1]]$incidence)
  start <- if (is_incidence) 0 else 1
  along <- function(curve, field, first = start) {
    c(first, vapply(curve$incidence %||% curve$points, \(point) point[[field]] %||% NA, 0))
  }
  fields <- part$about$fields
  time <- fields$time %||% "time"
  unit <- part$about$columns[[time]]$unit
  axes(
    given, xlim = range(lapply(curves, along, "time", 0)), las = 1, main = part[["name"]],
    ylim = range(lapply(curves, along, "low"), lapply(curves, along, "high")),
    xlab = if (is.null(unit)) time else paste0(time, " (", unit, ")"),
    ylab = paste0(if (is_incidence) "Cumulative incidence" else "Survival", ", with ", 100 * part$level, "% bands")
  )
  colours <- grDevices::hcl.colors(length(curves), "Dark 3")
  for (at in seq_along(curves)) {
    curve <- curves[[at]]
    times <- along(curve, "time", 0)
    band <- c(along(curve, "low"), rev(along(curve, "high")))
    graphics::polygon(c(times, rev(times)), band, col = grDevices::adjustcolor(colours[at], 0.15), border = NA)
    graphics::lines(times, along(curve, "estimate"), col = colours[at], lwd = 2)
  }
  labels <- vapply(curves, \(curve) curve$group %||% "everyone", "")
  corner <- if (is_incidence) "topleft" else "bottomleft"
  graphics::legend(corner, labels, col = colours, lwd = 2, bty = "n", title = fields[["group"]])
}

# The rows with "arm: early against usual" for the term armearly, and "sex = F" for the group F.
for_readers <- function(rows, about) {
  rows <- with_columns(rows, c("group", "subgroup"))
  for (name in names(about$columns)) {
    levels <- about$columns[[name]]$levels
    rows$term[rows$term == paste0(name, "TRUE")] <- paste0(name, ": yes against no")
    if (length(levels) == 0 || paste0(name, levels[1]) %in% rows$term) next
    level <- levels[match(rows$term, paste0(name, levels))]
    rows$term <- ifelse(is.na(level), rows$term, paste0(name, ": ", level, " against ", levels[1]))
  }
  column <- ifelse(is.na(rows$subgroup), about$fields[["by"]] %||% NA, rows$subgroup)
  rows$group <- ifelse(is.na(column) | is.na(rows$group), rows$group, paste(column, "=", rows$group))
  rows
}

plot_forest <- function(part, given) {
  rows <- part$rows
  is_balance <- grepl(BALANCE, rows$term)
  if (any(is_balance)) rows <- transform(rows[is_balance, ], term = sub(BALANCE, "", rows$term[is_balance]))
  is_plain_ratio <- rows$term %in% RATIO_TERMS
  if (any(is_plain_ratio)) rows <- rows[is_plain_ratio, ]
  has_ratios <- any(!is.na(rows[["ratio"]]))
  is_ratio <- has_ratios || any(is_plain_ratio)
  columns <- if (has_ratios) names(RATIOS) else RATIOS
  rows <- with_columns(rows, c(columns, "pValue"))
  rows <- rows[stats::complete.cases(rows[columns]), ]
  is_effect <- !grepl(NO_EFFECT, rows$term)
  if (any(is_effect)) rows <- rows[is_effect, ]
  if (nrow(rows) == 0) fail("bad_input", "this result has no estimate with an interval to plot")
  title <- part[["name"]]
  if (nrow(rows) > MOST_ROWS) {
    title <- paste(MOST_ROWS, "of", nrow(rows), "estimates, by p-value")
    rows <- rows[order(rows$pValue)[seq_len(MOST_ROWS)], ]
  }
  labels <- labels_of(for_readers(rows, part$about))
  null <- if (is_ratio) 1 else if (any(is_balance, !is.na(rows$pValue))) 0
  measure <- c(if (has_ratios) stats::na.omit(MEASURES[c(part$method, part$details$family)]), if (is_ratio) "Ratio",
    if (any(is_balance)) "Standardised difference", "Estimate")
  margins <- graphics::par("mai")
  on.exit(graphics::par(mai = margins))
  # Labels shrink until they clear each other, and leave the plot a third of the width.
  room <- graphics::par("fin") * c(0.6, 1) - c(0.4, margins[1] + margins[3])
  widest <- max(graphics::strwidth(labels, "inches"))
  size <- min(1, room / c(widest, nrow(rows) * graphics::par("csi")))
  graphics::par(mai = replace(margins, 2, size * widest + 0.4))
  axes(
    given, xlim = range(unlist(rows[columns]), null), ylim = c(nrow(rows) + 0.5, 0.5), main = title,
    log = if (is_ratio && min(rows[columns]) > 0) "x" else "", yaxt = "n", ylab = "",
    xlab = paste0(measure[[1]], ", with ", 100 * part$level, "% interval")
  )
  places <- seq_along(labels)
  graphics::axis(2, places, labels, las = 1, tick = FALSE, gap.axis = -1, cex.axis = size)
  graphics::abline(v = null, lty = 3, col = "grey40")
  graphics::segments(rows[[columns[2]]], places, rows[[columns[3]]], places, lwd = 2)
  graphics::points(rows[[columns[1]]], places, pch = 15)
}
