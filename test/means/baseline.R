# The stroke trial's baseline table and flow, pooled, as lines of "name,value".
folder <- commandArgs(TRUE)[1]
files <- list.files(folder, "^site-.*csv$", full.names = TRUE)
d <- do.call(rbind, lapply(files, read.csv, na.strings = "", colClasses = c(SEX = "character")))
say <- function(..., value) cat(sprintf("%s,%.10g\n", paste(...), value), sep = "")
arms <- c(split(d, d$RXASP), list(all = d))
for (arm in names(arms)) with(arms[[arm]], {
  say("people", arm, value = length(AGE))
  say("AGE mean", arm, value = mean(AGE))
  say("AGE sd", arm, value = sd(AGE))
  say("AGE se", arm, value = sd(AGE) / sqrt(length(AGE)))
  say("RDELAY quartile", 1:3, arm, value = quantile(RDELAY, 1:3 / 4, type = 1))
  say("RATRIAL Y", arm, value = sum(RATRIAL == "Y", na.rm = TRUE))
  say("RATRIAL missing", arm, value = sum(is.na(RATRIAL)))
  say("TD missing", arm, value = sum(is.na(TD)))
  kept <- Reduce(`&`, list(TRUE, AGE >= 50, RATRIAL %in% "N", RDELAY <= 24), accumulate = TRUE)
  say("flow", 0:3, arm, value = c(length(AGE), sapply(kept[-1], sum)))
})
smd <- function(x, variance) {
  parts <- lapply(split(x, d$RXASP), na.omit)
  (mean(parts$Y) - mean(parts$N)) / sqrt((variance(parts$Y) + variance(parts$N)) / 2)
}
say("AGE smd", value = smd(d$AGE, var))
say("RATRIAL smd", value = smd(d$RATRIAL == "Y", function(x) mean(x) * (1 - mean(x))))
