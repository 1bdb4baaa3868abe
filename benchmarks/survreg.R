# Times bootstrap refits of the common-shape Weibull model with R's survival package.
# Arguments: "fit", "survreg" or "wald"; the number of refits; the stress values; the strength values.
# Prints the CPU seconds of one refit, then R at the original data or, for "wald", its lower 97.5% limit.
suppressMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
refits <- as.integer(arguments[2])
stress <- as.numeric(strsplit(arguments[3], ",")[[1]])
strength <- as.numeric(strsplit(arguments[4], ",")[[1]])

side <- rep(0:1, c(length(stress), length(strength)))
parent <- survreg(Surv(c(stress, strength)) ~ side, dist = "weibull")
design <- cbind(1, side)
start <- c(coef(parent), log(parent$scale))
control <- survreg.control()

refit <- if (arguments[1] == "fit") {
  function(values) {
    found <- survreg.fit(design, cbind(log(values), 1), NULL, NULL, start, control,
                         survreg.distributions$extreme)$coefficients
    plogis(found[2] / exp(found[3]))
  }
} else if (arguments[1] == "wald") {
  function(values) {
    found <- survreg(Surv(values) ~ side, dist = "weibull")
    logit <- coef(found)[2] / found$scale
    gradient <- dlogis(logit) * c(0, 1 / found$scale, -logit)
    limits <- plogis(logit) + qnorm(c(0.025, 0.975)) * sqrt(drop(gradient %*% found$var %*% gradient))
    limits[1]
  }
} else {
  function(values) {
    found <- survreg(Surv(values) ~ side, dist = "weibull")
    plogis(coef(found)[2] / found$scale)
  }
}
loop <- function(count) {
  for (i in seq_len(count)) refit(c(sample(stress, replace = TRUE), sample(strength, replace = TRUE)))
}

set.seed(1)
loop(50)
seconds <- min(replicate(3, sum(system.time(loop(refits))[1:2])))
cat(format(c(seconds / refits, refit(c(stress, strength))), digits = 12), "\n")
