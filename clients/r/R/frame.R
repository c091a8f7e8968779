LEADING <- c("analysis", "group", "term")

frame_of <- function(id, result) {
  parts <- c(list(result), result$analyses)
  for (part in parts) warn_of(part)
  frame <- stacked(parts, c(id = id, result))
  structure(frame, class = c("veilsum_result", class(frame)))
}

# One row for each estimate of `parts`. The rest of `whole` becomes the frame's attributes.
stacked <- function(parts, whole) {
  rows <- do.call(c, lapply(parts, function(part) {
    lapply(part$estimates, function(row) c(row, analysis = part$name))
  }))
  fields <- union("term", unlist(lapply(rows, names)))
  fields <- union(intersect(LEADING, fields), fields)
  frame <- list2DF(sapply(fields, column_of, rows, simplify = FALSE))

  without_estimates <- function(part) part[names(part) != "estimates"]
  if (!is.null(whole$analyses)) whole$analyses <- lapply(whole$analyses, without_estimates)
  attributes(frame) <- c(attributes(frame), without_estimates(whole))
  frame
}

# Some of a result's rows or columns are no longer the model, only a data frame.
`[.veilsum_result` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) class(part) <- "data.frame"
  part
}

column_of <- function(field, rows) {
  if (length(rows) == 0) return(character())
  unlist(lapply(rows, function(row) if (is.null(row[[field]])) NA else row[[field]]))
}

warn_of <- function(part) {
  for (text in part$warnings) {
    warning(warningCondition(paste(c(part$name, text), collapse = ": "), class = "veilsum_warning"))
  }
}
