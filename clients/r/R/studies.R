POLL_SECONDS <- 10
OUTAGE_SECONDS <- 120

vs_run <- function(connection, study, timeout = Inf) {
  id <- vs_submit(connection, study)
  vs_wait(connection, id, timeout)
}

vs_submit <- function(connection, study) {
  body <- jsonlite::toJSON(as_fields(study), auto_unbox = TRUE, digits = NA, na = "null")
  # Not from R's generator: after set.seed(), two studies would get the same key.
  key <- sprintf("%s-%.6f", basename(tempfile()), now())
  from_json(call_api(connection, "/v1/studies", body, list("Idempotency-Key" = key)))$id
}

vs_wait <- function(connection, id, timeout = Inf) {
  view <- follow(connection, id, now() + timeout)
  if (!is.null(view$result)) return(frame_of(view$id, view$result))
  reason <- if (is.null(view$error)) paste("the study is", view$state) else view$error
  fail(if (view$state == "refused") "refused" else "study_failed", reason)
}

vs_cancel <- function(connection, id) {
  call_api(connection, paste0(path_of(id), "/cancel"), "{}")
  invisible(NULL)
}

vs_budgets <- function(connection) {
  jsonlite::parse_json(call_api(connection, "/v1/budgets"), simplifyVector = TRUE, flatten = TRUE)
}

now <- function() as.numeric(Sys.time())

path_of <- function(id) paste0("/v1/studies/", curl::curl_escape(id))

from_json <- function(text) {
  jsonlite::parse_json(text, simplifyVector = TRUE, simplifyDataFrame = FALSE)
}

# A formula becomes its text, a named vector a set of fields, and NULL is left out.
as_fields <- function(value) {
  if (inherits(value, "formula")) return(deparse1(value))
  if (!is.list(value) && is.null(names(value))) return(value)
  lapply(Filter(Negate(is.null), as.list(value)), as_fields)
}

follow <- function(connection, id, until) {
  answered <- now()
  repeat {
    path <- sprintf("%s?wait=%.3f", path_of(id), max(0, min(POLL_SECONDS, until - now())))
    view <- tryCatch(from_json(call_api(connection, path)), veilsum_unreachable = identity)
    if (inherits(view, "error")) {
      if (now() < min(until, answered + OUTAGE_SECONDS)) next
      fail("unreachable", conditionMessage(view), "; study ", id, " may still finish")
    }
    answered <- now()
    if (!is.null(view$finished)) return(view)
    if (answered >= until) {
      waits <- lapply(view$progress$waiting, \(wait) paste0("; site ", wait$site, ": ", wait$reason))
      fail("still_running", "study ", id, " is still ", view$state, paste(waits, collapse = ""))
    }
  }
}
