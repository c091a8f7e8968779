\name{veilsum}
\alias{veilsum}
\alias{vs_connect}
\alias{vs_run}
\alias{vs_submit}
\alias{vs_wait}
\alias{vs_cancel}
\alias{vs_budgets}
\alias{vs_plan}
\alias{vs_report}
\title{Run a Study on a Federation}
\description{
  \code{vs_run} submits a study and waits for its result; \code{vs_submit} and \code{vs_wait} are
  its two halves. \code{vs_cancel} stops a study, and what it has spent stays spent.
  \code{vs_plan} forecasts the intervals and spends nothing; \code{vs_report} writes an HTML report.
}
\usage{
vs_connect(url = Sys.getenv("VEILSUM_URL"), token = Sys.getenv("VEILSUM_TOKEN"),
           ca = Sys.getenv("VEILSUM_CA"), key = Sys.getenv("VEILSUM_KEY"))
vs_run(connection, study, timeout = Inf)
vs_submit(connection, study)
vs_wait(connection, id, timeout = Inf)
vs_cancel(connection, id)
vs_budgets(connection)
vs_plan(connection, study, ..., width = NULL, term = NULL)
vs_report(connection, result, file)
}
\arguments{
  \item{url}{The coordinator's address. It must use https, except on loopback.}
  \item{token}{Your API or OIDC token, or a function that gives a fresh one.}
  \item{key}{The path of a key from \command{veilsum key}, to sign your studies with.}
  \item{ca}{The path of the federation's \file{authority.crt}, if it has its own.}
  \item{connection}{What \code{vs_connect} gave.}
  \item{study}{A list with the fields of a study file. It may hold formulas and families.}
  \item{\dots}{Guesses at the data, such as \code{people = 5000}.}
  \item{width, term}{The interval width wanted, and the estimate that it is for.}
  \item{result}{What \code{vs_run} gave, or a study's id.}
  \item{file}{Where to write the report.}
  \item{id}{What \code{vs_submit} gave.}
  \item{timeout}{Seconds to wait. The study goes on afterwards.}
}
\value{
  \code{vs_run} and \code{vs_wait} give a data frame with one row an estimate. The rest of the
  result, such as \code{privacy}, \code{people} and \code{details}, is in its attributes; see
  \code{\link{veilsum_result}}. \code{vs_plan} gives each estimate's expected width likewise.
  \code{vs_submit} gives the study's id, and \code{vs_budgets} a data frame of what is spent and left.
}
\section{Conditions}{
  A result's warnings are raised with the class \code{veilsum_warning}. Errors have the class
  \code{veilsum_error}, and one that names the cause: \code{veilsum_bad_input},
  \code{veilsum_not_signed_in}, \code{veilsum_refused}, \code{veilsum_study_failed},
  \code{veilsum_still_running}, \code{veilsum_unreachable} or \code{veilsum_internal}. An error
  during a wait holds the study's \code{id}; if the token expired it is a \code{veilsum_signed_out}.
}
\examples{
\dontrun{
study <- list(method = "regression", formula = cost ~ arm + age, privacy = c(epsilon = 1))
fit <- vs_run(vs_connect(), study)
summary(fit)
}
}
