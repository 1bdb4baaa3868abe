"""The parametric estimators, by name."""

from dataclasses import dataclass

from ssr_engine.arrays import Floats, Selection, pick
from ssr_engine.stats.estimators.ml import EXACT, FOR_RESAMPLES, fit_ml
from ssr_engine.stats.estimators.mml import fit_mml
from ssr_engine.stats.estimators.regression import moved_together
from ssr_engine.stats.estimators.umvue import logit_umvue
from ssr_engine.stats.likelihood import Moments
from ssr_engine.stats.model.data import Data, Fit
from ssr_engine.stats.model.families import LocationScale
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.service import Service


@dataclass(frozen=True)
class Estimate:
    """An estimate of R under named families, as a logit for each replicate, with the fit behind it."""

    estimator: str
    fit: Fit
    """For `umvue`, which estimates R alone, this is the ML fit."""
    logit: Floats

    @property
    def data(self) -> Data:
        """The data that were fitted."""
        return self.fit.data

    def under(self, service: Service) -> "Estimate":
        """Return the estimate from the same fit for another service, such as another number of loads."""
        if service == self.data.service:
            return self
        return _estimate(self.estimator, self.fit.under(service))

    def take(self, replicates: Selection) -> "Estimate":
        """Return the estimate of the selected replicates only."""
        return Estimate(self.estimator, self.fit.take(replicates), pick(self.logit, replicates))


def estimate_batch(
    estimator: str,
    data: Data,
    parents: dict[int, LocationScale] | None = None,
    at_parents: dict[int, Moments] | None = None,
) -> Estimate:
    """Fit the data with the named estimator, and estimate R for each replicate.

    For bootstrap resamples, `parents` has the fits that they were drawn from, where each refit starts.
    `at_parents` may give the log-likelihood's gradient and information at those fits.
    """
    if estimator == "mml":
        fit = fit_mml(data)
    else:
        fit = fit_ml(moved_together(data), parents, EXACT if parents is None else FOR_RESAMPLES, at_parents)
    return _estimate(estimator, fit)


def _estimate(estimator: str, fit: Fit) -> Estimate:
    """Return the estimate of R that this estimator makes from a fit."""
    logit = logit_umvue(fit.data) if estimator == "umvue" else logit_reliability(*fit.distributions)
    return Estimate(estimator, fit, logit)
