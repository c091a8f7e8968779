# Survival curves and forest plots, in base graphics.

MOST_ROWS <- 40
# Intercepts, an ordinal model's thresholds, and a dispersion.
NO_EFFECT <- "^(\\(Intercept\\)|log\\(theta\\)|tau2)$|\\|"
MEASURES <- c(
  survival = "Hazard ratio", binomial = "Odds ratio", ordinal = "Odds ratio",
  poisson = "Rate ratio", "negative-binomial" = "Rate ratio", gamma = "Ratio of means"
)

plot.veilsum_result <- function(x, analysis = NULL, which = NULL, ...) {
  part <- part_of(x, analysis)
  has_curves <- length(part$details$curves) > 0
  which <- match.arg(which %||% if (has_curves) "curves" else "forest", c("curves", "forest"))
  if (which == "curves" && !has_curves) fail("bad_input", "this result has no survival curves")
  if (which == "curves") plot_curves(part, list(...)) else plot_forest(part, list(...))
  invisible(x)
}

# Empty axes. What the user has given takes the place of the defaults.
axes <- function(given, ...) {
  defaults <- list(...)
  do.call(plot, c(list(x = NA, type = "n"), given, defaults[!names(defaults) %in% names(given)]))
}

plot_curves <- function(part, given) {
  curves <- part$details$curves
  along <- function(curve, field, start) c(start, vapply(curve$points, \(point) point[[field]] %||% NA, 0))
  fields <- part$about$fields
  time <- fields$time %||% "time"
  unit <- part$about$columns[[time]]$unit
  axes(
    given, xlim = range(lapply(curves, along, "time", 0)), ylim = 0:1, las = 1, main = part[["name"]],
    xlab = if (is.null(unit)) time else paste0(time, " (", unit, ")"),
    ylab = paste0("Survival, with ", 100 * part$level, "% bands")
  )
  colours <- grDevices::hcl.colors(length(curves), "Dark 3")
  for (at in seq_along(curves)) {
    curve <- curves[[at]]
    times <- along(curve, "time", 0)
    band <- c(along(curve, "low", 1), rev(along(curve, "high", 1)))
    graphics::polygon(c(times, rev(times)), band, col = grDevices::adjustcolor(colours[at], 0.15), border = NA)
    graphics::lines(times, along(curve, "estimate", 1), col = colours[at], lwd = 2)
  }
  labels <- vapply(curves, \(curve) curve$group %||% "everyone", "")
  graphics::legend("bottomleft", labels, col = colours, lwd = 2, bty = "n", title = fields$group)
}

plot_forest <- function(part, given) {
  is_ratio <- any(!is.na(part$rows[["ratio"]]))
  columns <- if (is_ratio) names(RATIOS) else RATIOS
  rows <- with_columns(part$rows, c(columns, "pValue"))
  rows <- rows[stats::complete.cases(rows[columns]), ]
  is_effect <- !grepl(NO_EFFECT, rows$term)
  if (any(is_effect)) rows <- rows[is_effect, ]
  if (nrow(rows) == 0) fail("bad_input", "this result has no estimate with an interval to plot")
  title <- part[["name"]]
  if (nrow(rows) > MOST_ROWS) {
    title <- paste(MOST_ROWS, "of", nrow(rows), "estimates, by p-value")
    rows <- rows[order(rows$pValue)[seq_len(MOST_ROWS)], ]
  }
  labels <- labels_of(rows)
  null <- if (is_ratio) 1 else if (any(!is.na(rows$pValue))) 0
  measure <- if (is_ratio) c(stats::na.omit(MEASURES[c(part$method, part$details$family)]), "Ratio") else "Estimate"
  margins <- graphics::par("mai")
  on.exit(graphics::par(mai = margins))
  graphics::par(mai = replace(margins, 2, max(graphics::strwidth(labels, "inches")) + 0.4))
  axes(
    given, xlim = range(unlist(rows[columns]), null), ylim = c(nrow(rows) + 0.5, 0.5), main = title,
    log = if (is_ratio) "x" else "", yaxt = "n", ylab = "",
    xlab = paste0(measure[[1]], ", with ", 100 * part$level, "% interval")
  )
  places <- seq_along(labels)
  graphics::axis(2, places, labels, las = 1, tick = FALSE, gap.axis = -1)
  graphics::abline(v = null, lty = 3, col = "grey40")
  graphics::segments(rows[[columns[2]]], places, rows[[columns[3]]], places, lwd = 2)
  graphics::points(rows[[columns[1]]], places, pch = 15)
}
