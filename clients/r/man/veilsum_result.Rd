\name{veilsum_result}
\alias{veilsum_result}
\alias{coef.veilsum_result}
\alias{vcov.veilsum_result}
\alias{confint.veilsum_result}
\alias{nobs.veilsum_result}
\alias{summary.veilsum_result}
\alias{tidy}
\alias{tidy.veilsum_result}
\alias{plot.veilsum_result}
\title{Use a Result as a Fitted Model}
\description{
  Standard errors, covariances and intervals include the privacy noise, and \code{nobs} is a noisy count.
}
\usage{
\method{coef}{veilsum_result}(object, analysis = NULL, group = NULL, ...)
\method{vcov}{veilsum_result}(object, analysis = NULL, group = NULL, ...)
\method{confint}{veilsum_result}(object, parm, level = NULL, analysis = NULL, group = NULL, ...)
\method{nobs}{veilsum_result}(object, analysis = NULL, ...)
\method{summary}{veilsum_result}(object, ...)
\method{tidy}{veilsum_result}(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE,
  analysis = NULL, group = NULL, ...)
\method{plot}{veilsum_result}(x, analysis = NULL, which = NULL, stratum = NULL, ...)
}
\arguments{
  \item{object, x}{What \code{\link{vs_run}} gave.}
  \item{analysis}{The name of one of a study's several analyses.}
  \item{group}{One level of the study's \code{by}.}
  \item{parm}{The coefficients wanted, by name or number.}
  \item{level, conf.level}{Only the study's own level can be given.}
  \item{conf.int}{Whether to keep the intervals.}
  \item{exponentiate}{Whether rows that have a ratio give it.}
  \item{which}{\code{"curves"}, the default for survival, or \code{"forest"}.}
  \item{stratum}{The level of \code{by} or \code{strata} whose curves are drawn.}
  \item{\dots}{For \code{plot}, graphical parameters such as \code{main}.}
}
