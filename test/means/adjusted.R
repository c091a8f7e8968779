# Weighted means, subgroups and a risk's performance in the stroke trial, as lines of "name,value".
library(sandwich)
folder <- commandArgs(TRUE)[1]
d <- do.call(rbind, lapply(file.path(folder, c("site-netherlands.csv", "site-poland.csv", "site-switzerland.csv")), read.csv))
say <- function(name, estimate, se = NA) cat(sprintf("%s,%.10g\n%s se,%.10g\n", name, estimate, name, se))
robust <- function(name, fit, weights) {
  say(name, sum(weights * coef(fit)), sqrt(drop(weights %*% vcovHC(fit, "HC0") %*% weights)))
}
d$w <- 1 + d$RDELAY / 12
weighted <- lm(RSBP ~ RXASP, d, weights = w)
robust("weighted", weighted, c(0, 1))
robust("weighted Y", weighted, c(1, 1))
robust("weighted men", lm(I(SEX == "M") ~ RXASP, d, weights = w), c(1, 1))
robust("men", lm(RSBP ~ RXASP * SEX, d), c(0, 1, 0, 1))

# The effect on women, with the stacked equations' sandwich.
x <- cbind(1, d$AGE)
z <- cbind(1, d$SEX == "F")
scores <- function(b) {
  e <- plogis(drop(x %*% b[1:2]))
  cbind(x * (z[, 2] - e), z * ifelse(z[, 2], 1, e / (1 - e)) * drop(d$RSBP - z %*% b[3:4]))
}
first <- glm(z[, 2] ~ d$AGE, binomial)
odds <- ifelse(z[, 2], 1, exp(predict(first)))
b <- c(coef(first), coef(lm(d$RSBP ~ z[, 2], weights = odds)))
bread <- solve(sapply(1:4, function(k) colSums(scores(b + 1e-7 * (1:4 == k)) - scores(b)) / 1e-7))
say("att", b[4], sqrt((bread %*% crossprod(scores(b)) %*% t(bread))[4, 4]))
say("att men's age", weighted.mean(d$AGE[!z[, 2]], odds[!z[, 2]]))

judge <- function(name, y, risk) {
  # DeLong's placements.
  above <- (rank(risk)[y == 1] - rank(risk[y == 1])) / sum(y == 0)
  below <- (rank(risk)[y == 0] - rank(risk[y == 0])) / sum(y == 1)
  say(paste(name, "auc"), mean(above), sqrt(var(above) / length(above) + var(below) / length(below)))
  say(paste(name, "brier"), mean((y - risk)^2), sd((y - risk)^2) / sqrt(length(y)))
  slope <- coef(summary(glm(y ~ qlogis(risk), binomial)))
  say(paste(name, "calibration slope"), slope[2, 1], slope[2, 2])
}
judge("risk", d$DIED, plogis(0.06 * d$AGE - 5 + (d$RCONSC != "F")))
model <- glm(DIED ~ AGE + RCONSC, binomial, d, subset = RXASP == "N")
with(d[d$RXASP == "Y", ], judge("model", DIED, predict(model, data.frame(AGE, RCONSC), "response")))
