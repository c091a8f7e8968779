# JSON over HTTP, with the coordinator's problems raised as classed conditions.

LOOPBACK <- "^https?://(localhost|127(\\.[0-9]+){3}|\\[::1\\])(:[0-9]+)?(/|$)"
KINDS <- c(
  "401" = "not_signed_in", "403" = "refused", "409" = "study_failed",
  "429" = "unreachable", "500" = "internal"
)
ATTEMPTS <- 4
RETRY_SECONDS <- 0.5
TIMEOUT_SECONDS <- 120

fail <- function(kind, ...) {
  stop(errorCondition(paste0(...), class = c(paste0("veilsum_", kind), "veilsum_error")))
}

vs_connect <- function(url = Sys.getenv("VEILSUM_URL"),
                       token = Sys.getenv("VEILSUM_TOKEN"),
                       ca = Sys.getenv("VEILSUM_CA")) {
  if (!nzchar(url)) fail("bad_input", "name the coordinator with url or VEILSUM_URL")
  is_local <- grepl(LOOPBACK, url)
  if (!startsWith(url, "https://") && !is_local) {
    fail("bad_input", "url must begin with https://, except on loopback")
  }
  token <- trimws(token)
  if (!grepl("^[!-~]+$", token, perl = TRUE)) {
    fail("not_signed_in", "give your token, without spaces, with token or VEILSUM_TOKEN")
  }
  options <- list(followlocation = FALSE, timeout = TIMEOUT_SECONDS)
  if (is_local) options$noproxy <- "*"
  if (isTRUE(nzchar(ca))) {
    if (!file.exists(ca)) fail("bad_input", "cannot read the certificate ", ca)
    options$cainfo <- normalizePath(ca)
  }
  connection <- list(url = sub("/+$", "", url), token = token, options = options)
  structure(connection, class = "veilsum_connection")
}

print.veilsum_connection <- function(x, ...) {
  cat("<veilsum coordinator at ", x$url, ">\n", sep = "")
  invisible(x)
}

# Gives the answer's JSON as text. It tries a few times: every request here is safe to repeat.
call_api <- function(connection, path, body = NULL, headers = list()) {
  if (!inherits(connection, "veilsum_connection")) {
    fail("bad_input", "the first argument must come from vs_connect()")
  }
  for (attempt in seq_len(ATTEMPTS - 1)) {
    text <- tryCatch(send(connection, path, body, headers), veilsum_unreachable = function(e) NULL)
    if (!is.null(text)) return(text)
    Sys.sleep(RETRY_SECONDS)
  }
  send(connection, path, body, headers)
}

send <- function(connection, path, body, headers) {
  handle <- curl::handle_setopt(curl::new_handle(), .list = connection$options)
  headers$Authorization <- paste("Bearer", connection$token)
  if (!is.null(body)) {
    headers[["Content-Type"]] <- "application/json"
    curl::handle_setopt(handle, copypostfields = charToRaw(enc2utf8(body)))
  }
  curl::handle_setheaders(handle, .list = headers)
  response <- tryCatch(
    curl::curl_fetch_memory(paste0(connection$url, path), handle),
    error = function(e) no_answer(connection$url, conditionMessage(e))
  )
  text <- rawToChar(response$content)
  Encoding(text) <- "UTF-8"
  if (response$status_code >= 300) problem(response$status_code, text)
  if (!jsonlite::validate(text)) {
    fail("bad_input", connection$url, " does not answer as a veilsum coordinator")
  }
  text
}

no_answer <- function(url, cause) {
  if (grepl("certificate", cause, ignore.case = TRUE)) {
    fail(
      "bad_input", "the certificate of ", url, " is not trusted (", cause, "); ",
      "give the federation's authority.crt with ca or VEILSUM_CA"
    )
  }
  fail("unreachable", "cannot reach the coordinator at ", url, ": ", cause)
}

problem <- function(status, text) {
  detail <- tryCatch(jsonlite::parse_json(text)$detail, error = function(e) NULL)
  kind <- KINDS[as.character(status)]
  if (is.na(kind)) kind <- if (status > 500) "unreachable" else "bad_input"
  fail(kind, if (is.null(detail)) paste("the coordinator answered", status) else detail)
}
