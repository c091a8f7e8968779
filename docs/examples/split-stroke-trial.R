# Splits IST_corrected.csv into ist/: a file for each of five countries, and one for the rest.
trial <- read.csv("IST_corrected.csv", fileEncoding = "latin1", colClasses = "character")
columns <- c("COUNTRY", "RXASP", "AGE", "SEX", "RSBP", "RDELAY", "RCONSC", "RATRIAL", "STYPE", "OCCODE", "DIED", "TD")
trial$RCONSC <- c(F = "alert", D = "drowsy", U = "unconscious")[trial$RCONSC]
countries <- c(ITAL = "italy", NETH = "netherlands", POLA = "poland", SWIT = "switzerland", UK = "uk")
site <- ifelse(trial$COUNTRY %in% names(countries), countries[trial$COUNTRY], "other")
dir.create("ist", showWarnings = FALSE)
for (name in unique(site)) {
  write.csv(trial[site == name, columns], file.path("ist", paste0(name, ".csv")), row.names = FALSE)
}
