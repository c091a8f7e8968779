# JSON over HTTP, with the coordinator's problems raised as classed conditions.

LOOPBACK <- "^https?://(localhost|127(\\.[0-9]+){3}|\\[::1\\])(:[0-9]+)?(/|$)"
KINDS <- c(
  "401" = "not_signed_in", "403" = "refused", "409" = "study_failed",
  "429" = "unreachable", "500" = "internal"
)
ATTEMPTS <- 4
RETRY_SECONDS <- 0.5
TIMEOUT_SECONDS <- 120
LONGEST_PAUSE_SECONDS <- 120

fail <- function(kind, ..., data = list()) {
  class <- c(paste0("veilsum_", kind), "veilsum_error")
  stop(do.call(errorCondition, c(list(paste0(...), class = class), data)))
}

now <- function() as.numeric(Sys.time())

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

vs_connect <- function(url = Sys.getenv("VEILSUM_URL"),
                       token = Sys.getenv("VEILSUM_TOKEN"),
                       ca = Sys.getenv("VEILSUM_CA"),
                       key = Sys.getenv("VEILSUM_KEY")) {
  if (!nzchar(url)) fail("bad_input", "name the coordinator with url or VEILSUM_URL")
  is_local <- grepl(LOOPBACK, url)
  if (!startsWith(url, "https://") && !is_local) {
    fail("bad_input", "url must begin with https://, except on loopback")
  }
  bearer(token)
  options <- list(followlocation = FALSE, timeout = TIMEOUT_SECONDS)
  if (is_local) options$noproxy <- "*"
  if (isTRUE(nzchar(ca))) {
    if (!file.exists(ca)) fail("bad_input", "cannot read the certificate ", ca)
    options$cainfo <- normalizePath(ca)
  }
  connection <- list(
    url = sub("/+$", "", url), token = token, options = options,
    key = if (isTRUE(nzchar(key))) signing_key(key), known = new.env()
  )
  structure(connection, class = "veilsum_connection")
}

bearer <- function(token) {
  token <- trimws(if (is.function(token)) token() else token)
  if (!isTRUE(grepl("^[!-~]+$", token, perl = TRUE))) {
    fail("not_signed_in", "give your token, without spaces, with token or VEILSUM_TOKEN")
  }
  paste("Bearer", token)
}

print.veilsum_connection <- function(x, ...) {
  cat("<veilsum coordinator at ", x$url, ">\n", sep = "")
  invisible(x)
}

check_connection <- function(connection) {
  if (!inherits(connection, "veilsum_connection")) {
    fail("bad_input", "the first argument must come from vs_connect()")
  }
}

# Gives the answer's JSON as text.
call_api <- function(connection, ...) {
  text <- fetch(connection, ...)
  if (!jsonlite::validate(text)) {
    fail("bad_input", connection$url, " does not answer as a veilsum coordinator")
  }
  text
}

pause_after <- function(error) max(RETRY_SECONDS, error$retry_after)

# Tries a few times, since every request here is safe to repeat. No pause runs past `until`.
fetch <- function(connection, path, body = NULL, headers = list(), until = Inf) {
  check_connection(connection)
  for (attempt in seq_len(ATTEMPTS - 1)) {
    answer <- tryCatch(send(connection, path, body, headers), veilsum_unreachable = identity)
    if (is.character(answer)) return(answer)
    if (pause_after(answer) > min(LONGEST_PAUSE_SECONDS, until - now())) stop(answer)
    Sys.sleep(pause_after(answer))
  }
  send(connection, path, body, headers)
}

send <- function(connection, path, body, headers) {
  handle <- curl::handle_setopt(curl::new_handle(), .list = connection$options)
  headers$Authorization <- bearer(connection$token)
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
  if (response$status_code >= 300) problem(response, text)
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

problem <- function(response, text) {
  status <- response$status_code
  detail <- tryCatch(jsonlite::parse_json(text)$detail, error = function(e) NULL)
  kind <- KINDS[as.character(status)]
  if (is.na(kind)) kind <- if (status > 500) "unreachable" else "bad_input"
  asked <- curl::parse_headers_list(response$headers)[["retry-after"]] %||% "0"
  seconds <- if (grepl("^[0-9]+$", asked)) as.numeric(asked) else as.numeric(curl::parse_date(asked)) - now()
  fail(
    kind, detail %||% paste("the coordinator answered", status),
    data = list(retry_after = max(0, seconds, na.rm = TRUE))
  )
}
