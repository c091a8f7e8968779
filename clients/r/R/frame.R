LEADING <- c("analysis", "group", "term")

# One row an estimate. The rest of the result becomes the frame's attributes.
frame_of <- function(id, result) {
  parts <- c(list(result), result$analyses)
  for (part in parts) warn_of(part)
  rows <- do.call(c, lapply(parts, function(part) {
    lapply(part$estimates, function(row) c(row, analysis = part$name))
  }))
  fields <- union("term", unlist(lapply(rows, names)))
  fields <- union(intersect(LEADING, fields), fields)
  frame <- list2DF(sapply(fields, column_of, rows, simplify = FALSE))

  without_estimates <- function(part) part[names(part) != "estimates"]
  if (!is.null(result$analyses)) result$analyses <- lapply(result$analyses, without_estimates)
  attributes(frame) <- c(attributes(frame), id = id, without_estimates(result))
  frame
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
