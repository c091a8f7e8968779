# A study as the coordinator takes it, and the analyst's signature on it.

LINKS <- c(gaussian = "identity", binomial = "logit", poisson = "log", gamma = "log")

# Nested lists as JSON would hold them, with a list wherever the API wants one.
document_of <- function(connection, study) {
  check_connection(connection)
  document <- as_json(study)
  known <- connection$known
  if (is.null(known$schema)) {
    api <- jsonlite::parse_json(call_api(connection, "/openapi.json"))
    known$schema <- api$paths$`/v1/studies`$post$requestBody$content$`application/json`$schema
  }
  listed(document, known$schema)
}

as_json <- function(value) {
  jsonlite::parse_json(jsonlite::toJSON(as_fields(value), auto_unbox = TRUE, digits = NA, na = "null"))
}

# A formula or a quoted call becomes its text, without the tilde of `~ age + sex`; a family its name; and a named
# vector a set of fields. NULL is left out.
as_fields <- function(value) {
  if (inherits(value, "formula")) return(deparse1(if (length(value) == 2) value[[2]] else value))
  if (is.language(value)) return(deparse1(if (is.expression(value)) value[[1]] else value))
  if (is.function(value) || inherits(value, "family")) return(family_name(value))
  if (!is.list(value) && is.null(names(value))) return(value)
  lapply(Filter(Negate(is.null), as.list(value)), as_fields)
}

family_name <- function(family) {
  if (is.function(family)) family <- tryCatch(family(), error = function(e) NULL)
  if (!inherits(family, "family")) fail("bad_input", "a study cannot hold a function")
  name <- tolower(family$family)
  if (!identical(unname(LINKS[name]), family$link)) {
    known <- paste0(names(LINKS), " (", LINKS, ")", collapse = ", ")
    fail("bad_input", "family: ", name, " with the ", family$link, " link is not one of ", known,
      '; give others by name, as "negative-binomial"')
  }
  name
}

is_array <- function(value) is.list(value) && is.null(names(value))

# R cannot tell c(180) from 180, so the API's schema decides.
listed <- function(value, schema) {
  choices <- choices_in(schema)
  lists <- Filter(function(one) identical(one$type, "array"), choices)
  first <- if (length(lists) > 0) lists[[1]]
  if (is_array(value)) return(lapply(value, listed, first$items))
  wants_list <- !is.null(first) && length(lists) == length(choices) && is.null(first$prefixItems)
  if (wants_list && !is.null(value)) return(list(listed(value, first$items)))
  fitting <- Find(function(one) {
    method <- one$properties[["method"]]
    identical(one$type, "object") && identical(value[["method"]], method$const %||% method$enum[[1]])
  }, if (is.list(value)) choices)
  if (is.null(fitting)) return(value)
  Map(
    function(item, name) listed(item, fitting$properties[[name]] %||% fitting$additionalProperties),
    value, names(value)
  )
}

choices_in <- function(schema) {
  if (!is.list(schema)) return(list())
  inner <- schema$anyOf %||% schema$oneOf
  if (is.null(inner)) list(schema) else do.call(c, lapply(inner, choices_in))
}

# The text that a site checks a signature against: JavaScript's JSON, with sorted keys.
canonical <- function(value) {
  if (is.null(value)) return("null")
  if (is.numeric(value)) return(number_text(value))
  if (!is.list(value)) {
    text <- as.character(jsonlite::toJSON(value, auto_unbox = TRUE))
    return(gsub("<\\/", "</", text, fixed = TRUE))
  }
  items <- vapply(value, canonical, "")
  if (is_array(value)) return(paste0("[", paste(items, collapse = ","), "]"))
  keys <- enc2utf8(names(value))
  fields <- sprintf("%s:%s", vapply(keys, canonical, ""), items)
  paste0("{", paste(fields[key_order(keys)], collapse = ","), "}")
}

# JavaScript puts keys that are array indexes first, by number, and sorts the rest as UTF-16.
key_order <- function(keys) {
  index <- as.numeric(ifelse(grepl("^(0|[1-9][0-9]{0,9})$", keys), keys, NA))
  units <- vapply(iconv(keys, "UTF-8", "UTF-16BE", toRaw = TRUE), paste, "", collapse = "")
  order(ifelse(index < 2^32 - 1, index, NA), units, method = "radix")
}

# At 15 significant digits, which a double keeps exactly.
number_text <- function(number) {
  parts <- strsplit(sprintf("%.14e", abs(number)), "e", fixed = TRUE)[[1]]
  digits <- sub("(?<=.)0+$", "", sub(".", "", parts[1], fixed = TRUE), perl = TRUE)
  power <- as.integer(parts[2])
  pointed <- function(text, before) sub("\\.$", "", paste0(substr(text, 1, before), ".", substring(text, before + 1)))
  text <- if (power < -6 || power > 20) {
    sprintf("%se%+d", pointed(digits, 1), power)
  } else if (power < 0) {
    paste0("0.", strrep("0", -power - 1), digits)
  } else {
    pointed(paste0(digits, strrep("0", max(0, power + 1 - nchar(digits)))), power + 1)
  }
  paste0(if (number < 0) "-", text)
}

signing_key <- function(path) {
  if (!requireNamespace("openssl", quietly = TRUE)) fail("bad_input", "signing needs the package openssl")
  key <- if (file.exists(path)) tryCatch(openssl::read_key(path), error = function(e) NULL)
  if (!inherits(key, "ed25519")) fail("bad_input", "cannot read an Ed25519 signing key from ", path)
  key
}

signature_on <- function(document, key, federation) {
  nonce <- paste(openssl::rand_bytes(16), collapse = "")
  digest <- openssl::sha256(charToRaw(enc2utf8(canonical(list(federation, nonce, document)))))
  signature <- openssl::ed25519_sign(c(charToRaw("veilsum study\n"), as.raw(digest)), key)
  paste0(nonce, ".", chartr("+/", "-_", gsub("=", "", openssl::base64_encode(signature))))
}
