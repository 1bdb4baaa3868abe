# Makes the samples of conditions.json, and stores what survival::survreg fits to them.
# Run it from this folder: Rscript conditions.R
library(survival)
set.seed(7)
tests <- expand.grid(repeats = 1:5, kelvin = c(300, 340, 390), state = c("dry", "wet", "aged"), stringsAsFactors = FALSE)
tests$mm <- sample(c(10, 25, 60), nrow(tests), replace = TRUE)
location <- with(tests, 4.2 + 300 / kelvin - 0.1 * log(mm) - 0.15 * (state == "wet") - 0.05 * (state == "aged"))
tests$value <- round(exp(location + 0.07 * log(rexp(nrow(tests)))), 2)
tests$load <- round(40 * exp(0.002 * tests$kelvin + 0.07 * log(rexp(nrow(tests)))), 2)
stop_at <- 112

# Each term is 0 in service: 350 K, wet and 100 mm.
terms <- with(tests, data.frame(
  kelvin = 1 / kelvin - 1 / 350, dry = 1 * (state == "dry"), aged = 1 * (state == "aged"), mm = log(mm / 100)
))
control <- survreg.control(rel.tolerance = 1e-13, maxiter = 200)
numbers <- function(x) sprintf("[%s]", paste(format(x, digits = 12, trim = TRUE), collapse = ", "))
shown <- function(fit, sign = 1) sprintf(
  '{"coefficients": %s, "errors": %s, "spread": %.12g, "log_likelihood": %.12g}',
  numbers(sign * coef(fit)), numbers(sqrt(diag(vcov(fit)))[seq_along(coef(fit))]), fit$scale, fit$loglik[2]
)
one <- function(family, limit) {
  seen <- pmin(tests$value, limit)
  failed <- tests$value <= limit
  if (family == "gumbel") {
    return(shown(survreg(Surv(-seen, failed, type = "left") ~ ., terms, dist = "extreme", control = control), -1))
  }
  dist <- if (family == "normal") "gaussian" else family
  shown(survreg(Surv(seen, failed) ~ ., terms, dist = dist, control = control))
}
families <- c("weibull", "exponential", "lognormal", "loglogistic", "normal", "gumbel")
all_families <- function(limit) paste(sprintf('    "%s": %s', families, sapply(families, one, limit)), collapse = ",\n")

# Both sides with one Weibull shape: the stress's location and trend, and then the strength's.
none <- 0 * terms
both <- rbind(
  cbind(stress = 1, trend = tests$kelvin - 350, strength = 0, none), cbind(stress = 0, trend = 0, strength = 1, terms)
)
common <- survreg(Surv(c(tests$load, tests$value)) ~ 0 + ., both, control = control)

writeLines(c(
  "{",
  sprintf('  "%s": %s,', c("value", "load", "kelvin", "mm"), sapply(tests[c("value", "load", "kelvin", "mm")], numbers)),
  sprintf('  "state": [%s],', paste(sprintf('"%s"', tests$state), collapse = ", ")),
  sprintf('  "stop": %d,', stop_at),
  '  "complete": {', all_families(Inf), "  },",
  '  "stopped": {', all_families(stop_at), "  },",
  sprintf('  "common": %s', shown(common)),
  "}"
), "conditions.json")
