# Times evd's fit of a generalised Pareto distribution to a daily record, with the profile interval of its
# 100-year level. Arguments: a CSV file whose second column holds the values; the threshold.
# Prints the CPU seconds, then the level, then its 97.5% upper limit.
suppressMessages(library(evd))
arguments <- commandArgs(trailingOnly = TRUE)
values <- read.csv(arguments[1])[[2]]

interval <- function() {
  fit <- fpot(values, as.numeric(arguments[2]), npp = 365.25, mper = 100)
  capture.output(profiled <- profile(fit, which = "rlevel"))
  c(fit$estimate[["rlevel"]], confint(profiled)[2])
}
seconds <- min(replicate(5, sum(system.time(for (i in 1:3) interval())[1:2]))) / 3
cat(format(c(seconds, interval()), digits = 12), "\n")
