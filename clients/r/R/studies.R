POLL_SECONDS <- 10
OUTAGE_SECONDS <- 120

vs_run <- function(connection, study, timeout = Inf) {
  id <- vs_submit(connection, study)
  tryCatch(vs_wait(connection, id, timeout), veilsum_bad_input = function(e) lost(e, id))
}

vs_submit <- function(connection, study) {
  document <- document_of(connection, study)
  # Not from R's generator: after set.seed(), two studies would get the same key.
  headers <- list("Idempotency-Key" = sprintf("%s-%.6f", basename(tempfile()), now()))
  if (!is.null(connection$key)) {
    federation <- from_json(call_api(connection, "/v1/me"))$federation
    headers[["Veilsum-Signature"]] <- signature_on(document, connection$key, federation)
  }
  tryCatch(
    from_json(call_api(connection, "/v1/studies", canonical(document), headers))$id,
    veilsum_unreachable = function(e) {
      fail("unreachable", conditionMessage(e), "; see whether the study arrived before you send it again")
    }
  )
}

vs_wait <- function(connection, id, timeout = Inf) {
  about <- list(id = id)
  view <- withCallingHandlers(
    follow(connection, id, now() + timeout),
    interrupt = function(e) message("Study ", id, " goes on."),
    veilsum_not_signed_in = function(e) {
      advice <- paste("study", id, "goes on, so wait for it again with a new token")
      fail(c("signed_out", "not_signed_in"), conditionMessage(e), "; ", advice, data = about)
    }
  )
  if (!is.null(view$result)) return(frame_of(view$id, view$result))
  reason <- view$error %||% paste("the study is", view$state)
  fail(if (view$state == "refused") "refused" else "study_failed", reason, data = about)
}

vs_plan <- function(connection, study, ..., width = NULL, term = NULL) {
  asked <- as_json(list(guess = if (...length() > 0) list(...), width = width, term = term))
  body <- canonical(c(list(study = document_of(connection, study)), asked))
  plan <- from_json(call_api(connection, "/v1/plans", body))
  if (isFALSE(plan$fit$fits)) warn_of(list(warnings = paste0("The study would be refused: ", plan$fit$reason, ".")))
  for (part in plan$analyses) warn_of(part)
  stacked(plan$analyses, plan)
}

vs_report <- function(connection, result, file) {
  id <- if (is.character(result)) result else attr(result, "id", exact = TRUE)
  writeBin(charToRaw(fetch(connection, paste0(path_of(id), "/report"))), file)
  invisible(file)
}

vs_cancel <- function(connection, id) {
  call_api(connection, paste0(path_of(id), "/cancel"), "{}")
  invisible(NULL)
}

vs_budgets <- function(connection) {
  jsonlite::parse_json(call_api(connection, "/v1/budgets"), simplifyVector = TRUE, flatten = TRUE)
}

path_of <- function(id) paste0("/v1/studies/", curl::curl_escape(id))

from_json <- function(text) {
  jsonlite::parse_json(text, simplifyVector = TRUE, simplifyDataFrame = FALSE)
}

lost <- function(error, id) {
  fail("unreachable", conditionMessage(error), "; study ", id, " may still finish", data = list(id = id))
}

follow <- function(connection, id, until) {
  answered <- now()
  told <- ""
  repeat {
    path <- sprintf("%s?wait=%.3f", path_of(id), max(0, min(POLL_SECONDS, until - now())))
    view <- tryCatch(from_json(call_api(connection, path, until = until)), veilsum_unreachable = identity)
    if (inherits(view, "error")) {
      if (now() + pause_after(view) >= min(until, answered + OUTAGE_SECONDS)) lost(view, id)
      Sys.sleep(pause_after(view))
      next
    }
    answered <- now()
    if (!is.null(view$finished)) return(view)
    waits <- Filter(\(wait) wait$reason != "working", view$progress$waiting)
    reasons <- paste(lapply(waits, \(wait) paste0("; site ", wait$site, ": ", wait$reason)), collapse = "")
    if (answered >= until) fail("still_running", "study ", id, " is still ", view$state, reasons, data = list(id = id))
    if (nzchar(reasons) && reasons != told) message("Study ", id, " is waiting", reasons)
    told <- reasons
  }
}
