"""Censoring: reading the rule from data, and applying it to simulated samples."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.caching import cached_property

Censored = tuple[Floats, Mask | None]


@dataclass(frozen=True)
class Complete:
    name: ClassVar[Literal["none"]] = "none"

    def apply(self, u: Floats, rng: np.random.Generator) -> Censored:
        """Return the simulated values unchanged, and None for the censoring flags, as none is censored."""
        return u, None


@dataclass(frozen=True)
class AtLimit:
    name: ClassVar[Literal["type1"]] = "type1"
    limit: float

    def apply(self, u: Floats, rng: np.random.Generator) -> Censored:
        """Return the simulated values capped at the limit, and a mask of the ones that were censored."""
        return np.minimum(u, self.limit), u > self.limit


@dataclass(frozen=True)
class AtCount:
    name: ClassVar[Literal["type2"]] = "type2"
    counts: Ints
    """How many are censored in each cycle; one count if the rule covers the whole sample."""

    def apply(self, u: Floats, rng: np.random.Generator) -> Censored:
        """Censor the largest simulated values of each cycle at that cycle's last failure (Type II).

        Return the values after censoring, and a mask of the ones that were censored.
        """
        cycles = u.reshape(len(self.counts), -1, u.shape[1])
        last_failure = cycles.shape[1] - 1 - self.counts
        limits = np.sort(cycles, axis=1)[np.arange(len(self.counts)), last_failure][:, None]
        return np.minimum(cycles, limits).reshape(u.shape), (cycles > limits).reshape(u.shape)


@dataclass(frozen=True)
class AtRandom:
    """Each specimen has its own limit.

    Simulation is the conditional bootstrap: a censored specimen keeps its limit,
    and a failed one draws a later limit from the Kaplan-Meier estimate of the limits' distribution.
    """

    name: ClassVar[Literal["random"]] = "random"
    seen: Floats
    censored: Mask

    @cached_property
    def _limits(self) -> tuple[Floats, Floats, Floats]:
        """The Kaplan-Meier estimate of the distribution of the censoring limits, as three arrays.

        They are the distinct limits in ascending order, followed by ∞; the cumulative hazard at each finite
        limit; and the cumulative hazard of the limits below each specimen's observed value.
        """
        limits, ties = np.unique(self.seen[self.censored], return_counts=True)
        at_risk = len(self.seen) - np.searchsorted(np.sort(self.seen), limits)
        hazard = -np.cumsum(np.log1p(-ties / at_risk))
        passed = np.append(0.0, hazard)[np.searchsorted(limits, self.seen)]
        return np.append(limits, np.inf), hazard, passed

    def apply(self, u: Floats, rng: np.random.Generator) -> Censored:
        """Censor simulated values at random limits that imitate the censoring of the observed data.

        Return the values after censoring, and a mask of the ones that were censored.
        """
        limits, hazard, passed = self._limits
        drawn = limits[np.searchsorted(hazard, passed[:, None] + rng.standard_exponential(u.shape))]
        limit = np.where(self.censored[:, None], self.seen[:, None], drawn)
        return np.minimum(u, limit), u > limit


@dataclass(frozen=True)
class InRanges:
    """Some specimens have an upper end, and are known only to lie in a range."""

    name: ClassVar[Literal["interval"]] = "interval"
    points: Floats | None = None
    """In a study, the values at which all specimens are inspected. Data do not show theirs."""


Rule = Complete | AtLimit | AtCount | AtRandom | InRanges


def rule_on(rule: Rule, forward: Callable[[Floats], Floats]) -> Rule:
    """Return the same censoring rule with its limits converted to another axis by `forward`."""
    if isinstance(rule, AtLimit):
        return AtLimit(float(forward(np.array([rule.limit]))[0]))
    return AtRandom(forward(rule.seen), rule.censored) if isinstance(rule, AtRandom) else rule


def read_rule(u: Floats, censored: Mask | None, n_cycles: int) -> Rule:
    """Return the censoring rule that a sample's values and flags show: none, Type I, Type II or random."""
    if censored is None:
        return Complete()
    failures = np.where(censored, -np.inf, u)
    for groups in (1, n_cycles):
        flags = censored.reshape(groups, -1)
        largest = failures.reshape(groups, -1).max(axis=1, keepdims=True)
        if (u.reshape(groups, -1) == largest)[flags].all():
            return AtCount(flags.sum(axis=1))
    if (u[censored] == u.max()).all():
        return AtLimit(float(u.max()))
    return AtRandom(u, censored)
