# R's answers, for the tests and benchmarks: Rscript reference.R DATA.csv FITS.json
# FITS.json holds the levels of the factors, and named R expressions over the data frame `d`.
# Each gives a matrix with a row a term: its estimate and standard error, or a test's statistic.
suppressMessages({
  library(survival)
  library(splines)
  library(sandwich)
})
args <- commandArgs(TRUE)
asked <- jsonlite::fromJSON(args[2])
d <- read.csv(args[1], na.strings = "")
for (name in names(asked$levels)) d[[name]] <- factor(d[[name]], asked$levels[[name]])

own <- function(fit, covariance = vcov(fit), estimates = coef(fit)) {
  cbind(estimates, sqrt(diag(as.matrix(covariance)))[seq_along(estimates)])
}
robust <- function(fit) own(fit, sandwich(fit))
clustered <- function(fit, by, adjust = FALSE) {
  own(fit, vcovCL(fit, cluster = by, type = "HC0", cadjust = adjust))
}
named <- function(rows, ...) `rownames<-`(rbind(rows), c(...))
wald <- function(fit, terms, covariance = vcov(fit)) {
  at <- grep(terms, names(coef(fit)))
  c(drop(coef(fit)[at] %*% solve(covariance[at, at], coef(fit)[at])), NA)
}
contrast <- function(fit, ..., covariance = vcov(fit)) {
  weights <- as.numeric(names(coef(fit)) %in% c(...))
  c(sum(weights * coef(fit)), sqrt(drop(weights %*% covariance %*% weights)))
}

# The sandwich of stacked estimating equations. `terms(theta)` has a row a person.
stacked <- function(terms, theta) crossprod(terms(theta) %*% t(solve(slope_of(terms, theta))))
slope_of <- function(terms, theta) {
  sapply(seq_along(theta), function(at) {
    step <- replace(0 * theta, at, 1e-6)
    (colSums(terms(theta + step)) - colSums(terms(theta - step))) / 2e-6
  })
}

# A model weighted by a propensity, with errors that allow for that first model.
by_propensity <- function(arm, outcome, family, estimand, d) {
  first <- glm(arm, binomial, d)
  z <- model.matrix(first)
  weigh <- function(e) {
    ifelse(first$y == 1, 1 / e, 1 / (1 - e)) * switch(estimand, ate = 1, att = e, overlap = e * (1 - e))
  }
  d$.weight <- weigh(fitted(first))
  second <- suppressWarnings(glm(outcome, family, d, weights = .weight))
  x <- model.matrix(second)
  terms <- function(theta) {
    e <- plogis(drop(z %*% theta[seq_len(ncol(z))]))
    mean <- second$family$linkinv(drop(x %*% theta[-seq_len(ncol(z))]))
    cbind(z * (first$y - e), x * weigh(e) * (second$y - mean))
  }
  own(second, stacked(terms, c(coef(first), coef(second)))[-seq_len(ncol(z)), -seq_len(ncol(z))])
}

# The difference and the ratio of the means that a model foretells at a factor's two levels.
standardised <- function(fit, name, d) {
  x <- model.matrix(fit)
  at <- lapply(levels(d[[name]]), function(level) {
    d[[name]][] <- level
    model.matrix(formula(fit), d)
  })
  means <- function(beta) sapply(at, function(design) fit$family$linkinv(drop(design %*% beta)))
  terms <- function(theta) {
    beta <- theta[seq_len(ncol(x))]
    cbind(x * (fit$y - fit$family$linkinv(drop(x %*% beta))), sweep(means(beta), 2, tail(theta, 2)))
  }
  m <- colMeans(means(coef(fit)))
  covariance <- stacked(terms, c(coef(fit), m))[ncol(x) + 1:2, ncol(x) + 1:2]
  error <- function(gradient) sqrt(drop(gradient %*% covariance %*% gradient))
  rows <- rbind(c(m[2] - m[1], error(c(-1, 1))), c(m[2] / m[1], error(c(-m[2] / m[1]^2, 1 / m[1]))))
  named(rows, paste0(c("difference: ", "ratio: "), name, levels(d[[name]])[2]))
}

# A logistic model whose last covariate is normal given the others and may be missing, by maximum
# likelihood. The missing value is summed over a fine grid.
imputed <- function(outcome, covariate, d) {
  frame <- model.frame(outcome, d, na.action = na.pass)
  x <- model.matrix(delete.response(terms(covariate)), d)
  y <- frame[[1]]
  value <- frame[[ncol(frame)]]
  gap <- is.na(value)
  grid <- seq(-5, 5, by = 0.5)
  k <- ncol(x)
  minus <- function(theta) {
    mean <- drop(x %*% theta[k + 1 + 1:k])
    sd <- exp(theta[2 * k + 2])
    chance <- function(at, filled) plogis((2 * y[at] - 1) * (drop(x[at, ] %*% theta[1:k]) + theta[k + 1] * filled))
    filled <- outer(mean[gap], sd * grid, "+")
    -sum(log(chance(!gap, value[!gap])), dnorm(value[!gap], mean[!gap], sd, TRUE)) -
      sum(log(chance(gap, filled) %*% (dnorm(grid) / sum(dnorm(grid)))))
  }
  first <- glm(outcome, binomial, d)
  second <- lm(covariate, d)
  scale <- c(own(first)[, 2], own(second)[, 2], 0.02)
  start <- c(coef(first), coef(second), log(sigma(second)))
  fit <- optim(start, minus, method = "BFGS", control = list(parscale = scale, reltol = 1e-13))
  hessian <- optimHess(fit$par, minus, control = list(ndeps = scale / 100))
  cbind(fit$par, sqrt(diag(solve(hessian))))[1:(k + 1), ]
}

# The last parameter of stacked equations in which `marker` may be missing, and is normal given the
# `predictors`. `rest(theta, marker)` gives the other equations' terms, and any likelihood of the outcome.
over_marker <- function(predictors, rest, start, d) {
  x <- model.matrix(predictors, d)
  own <- seq_len(ncol(x) + 1)
  first <- lm(update(predictors, marker ~ .), d)
  terms <- function(theta) {
    mean <- drop(x %*% theta[seq_len(ncol(x))])
    sd <- exp(theta[ncol(x) + 1])
    sum <- total <- 0
    for (node in -4:4) {
      marker <- ifelse(is.na(d$marker), mean + sd * node, d$marker)
      other <- rest(theta[-own], marker)
      weight <- dnorm(node) * other$likelihood
      residual <- (marker - mean) / sd
      sum <- sum + weight * cbind(x * residual / sd, residual^2 - 1, other$terms)
      total <- total + weight
    }
    sum / total
  }
  theta <- c(coef(first), log(sigma(first)), start)
  for (step in 1:4) theta <- theta - solve(slope_of(terms, theta), colSums(terms(theta)))
  c(tail(theta, 1), sqrt(tail(diag(stacked(terms, theta)), 1)))
}

# `pressure ~ given`, weighted by `given ~ age + marker`.
imputed_propensity <- function(d) {
  given <- d$given == "yes"
  over_marker(~ given + age + pressure, function(theta, marker) {
    z <- cbind(1, d$age, marker)
    e <- plogis(drop(z %*% theta[1:3]))
    residual <- (d$pressure - theta[4] - theta[5] * given) / ifelse(given, e, 1 - e)
    list(likelihood = 1, terms = cbind(z * (given - e), residual, given * residual))
  }, c(coef(glm(given ~ age + marker, binomial, d)), coef(lm(pressure ~ given, d))), d)
}

# The standardised difference between the arms in `ill ~ arm + age + marker`.
imputed_difference <- function(d) {
  over_marker(~ arm + age, function(theta, marker) {
    risk <- function(arm) plogis(drop(cbind(1, arm, d$age, marker) %*% theta[1:4]))
    own <- risk(d$arm == "new")
    scores <- cbind(1, d$arm == "new", d$age, marker) * (d$ill - own)
    list(likelihood = dbinom(d$ill, 1, own), terms = cbind(scores, risk(1) - risk(0) - theta[5]))
  }, c(coef(glm(ill ~ arm + age + marker, binomial, d)), 0), d)
}

answers <- lapply(asked$fits, function(text) {
  rows <- eval(parse(text = text))
  setNames(lapply(seq_len(nrow(rows)), function(at) unname(rows[at, ])), rownames(rows))
})
cat(jsonlite::toJSON(answers, digits = NA, na = "null"))
