# Times a bootstrap of two Weibull samples with separate shapes, with Rfast's fit of a matrix's columns.
# Arguments: the number of resamples; the stress values; the strength values.
# Prints the CPU seconds of the whole bootstrap, then those of its fits alone, then R at the original data.
suppressMessages(library(Rfast))
arguments <- commandArgs(trailingOnly = TRUE)
count <- as.integer(arguments[1])
sides <- lapply(strsplit(arguments[2:3], ","), as.numeric)

# R is the mean over the stress of the strength's survival function, by the trapezoid rule in normal scores.
scores <- seq(-6, 6, by = 0.5)
z <- log(-pnorm(scores, lower.tail = FALSE, log.p = TRUE))
reliability <- function(x, y) {
  power <- outer(y[, 1] / x[, 1], z) + y[, 1] * log(x[, 2] / y[, 2])
  drop(exp(-exp(power)) %*% (0.5 * dnorm(scores)))
}
fits <- function() lapply(sides, function(v) colweibull.mle(matrix(sample(v, length(v) * count, TRUE), ncol = count)))
whole <- function() {
  found <- fits()
  quantile(reliability(found[[1]], found[[2]]), c(0.025, 0.975), na.rm = TRUE)
}
seconds <- function(work) min(replicate(3, sum(system.time(for (i in 1:3) work())[1:2]))) / 3

set.seed(1)
original <- lapply(sides, function(v) colweibull.mle(matrix(v)))
cat(format(c(seconds(whole), seconds(fits), reliability(original[[1]], original[[2]])), digits = 12), "\n")
