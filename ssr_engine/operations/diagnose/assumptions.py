"""Runs the tests of a model's assumptions, and puts their outcomes in words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.schemas.diagnostics import Check, TestName
from ssr_engine.stats.diagnostics.bending import bending_test
from ssr_engine.stats.diagnostics.calibration import Outcome, lot_test, simulated_test
from ssr_engine.stats.diagnostics.conditions import spread_p_value, trend_p_value
from ssr_engine.stats.diagnostics.goodness import distance
from ssr_engine.stats.diagnostics.ranking import has_ranks_to_compare, inversions
from ssr_engine.stats.diagnostics.shapes import shape_ratio
from ssr_engine.stats.estimators.dependence import Lots, TimeOrder
from ssr_engine.stats.estimators.ml import fit_ml
from ssr_engine.stats.model.data import SIDE_NAMES, Data, Fit, SampleBatch
from ssr_engine.stats.model.drawing import stream
from ssr_engine.stats.model.families import Constant, LocationScale

_LEVEL = 0.05


@dataclass(frozen=True)
class Tester:
    simulations: int
    seed: int

    def model_checks(self, data: Data) -> list[Check]:
        """Run and return the tests of a common shape, of each side's fit, and of any test conditions.

        Nonparametric data get an empty list.
        """
        if not data.parametric:
            return []
        checks = [self._shapes(data), *(self.goodness(role, side) for role, side in data.sampled.items())]
        return checks + [
            check for role, side in data.sampled.items() for check in self._conditions(role, side)
        ]

    def ranking_checks(self, data: Data) -> list[Check]:
        """Return the test of perfect ranking for each ranked side."""
        return [
            self._ranking(role, side, data) for role, side in data.sampled.items() if side.model.design.ranked
        ]

    def lot_checks(self, data: Data, raw: Data) -> list[Check]:
        """Return the test of whether the lots differ, for each side that names its lots."""
        return [
            _check(
                "lot_effect",
                SIDE_NAMES[role],
                lot_test(side, lots, self.simulations, stream(self.seed, 3, role)) if lots.matters else None,
                passed=f"The {SIDE_NAMES[role]} lots do not differ clearly. A few lots cannot rule a "
                "difference out, so keep lots in the request.",
                failed=f"The {SIDE_NAMES[role]} lots differ. The limits allow for that if lots is given.",
                absent="This needs two lots or more, one of them with two values or more that can differ.",
            )
            for role, side in data.sampled.items()
            if (lots := raw.sampled[role].model.dependence.find(Lots))
        ]

    def order_checks(self, raw: Data) -> list[Check]:
        """Return a test of serial correlation for each side stated or found to be in time order."""
        return [
            _check(
                "serial_dependence",
                SIDE_NAMES[role],
                Outcome(float(order.figures.correlation[0]), float(order.figures.p_value[0]))
                if order.figures.p_value[0] >= 0
                else None,
                passed=f"The {SIDE_NAMES[role]} values do not clearly resemble their neighbours.",
                failed=f"The {SIDE_NAMES[role]} values resemble their neighbours. The limits allow for "
                'that if order is "time".',
                absent="This needs ten values or more that are not all equal.",
            )
            for role, side in raw.sampled.items()
            if (order := side.model.dependence.find(TimeOrder))
            and (order.stated or order.figures.dependent[0])
        ]

    def _shapes(self, data: Data) -> Check:
        """Test whether the two sides share one shape."""
        families = [side.model.family for side in data.sampled.values()]
        outcome = None
        if len(families) == 2 and families[0] is families[1] and families[0].free_slope:
            common = replace(data, common=True)
            if not any(side.model.counted for side in data.sampled.values()):
                outcome = simulated_test(shape_ratio, fit_ml(common), self.simulations, stream(self.seed, 0))
            elif np.isfinite(ratio := float(shape_ratio(common)[0])):
                outcome = Outcome(ratio, float(special.chdtrc(1, ratio)))
        return _check(
            "common_shape",
            "both",
            outcome,
            passed="The data are consistent with one shape on both sides.",
            failed="The two sides differ in shape.",
            absent="This needs two sampled sides of one family, each with failures enough to show "
            "its own shape.",
        )

    def goodness(self, role: int, side: SampleBatch) -> Check:
        """Test whether one side's values fit its family."""
        name, family = SIDE_NAMES[role], side.model.family
        outcome = None
        failures = len(side.u) - (0 if side.censored is None else side.censored.sum())
        if side.model.counted:
            outcome = bending_test(side)
        elif failures >= 2 + family.free_slope:
            outcome = simulated_test(
                lambda alone: distance(fit_ml(alone).residuals[0]),
                fit_ml(_alone(side)),
                self.simulations,
                stream(self.seed, 1, role),
            )
        return _check(
            "goodness_of_fit",
            name,
            outcome,
            passed=f"The {name} values are consistent with the {family} family.",
            failed=f"The {name} values do not fit the {family} family.",
            absent="A summary cannot show the shape of its distribution."
            if side.model.design.summarised
            else f"The {name} sample has too few distinct failures to test its family.",
        )

    def _conditions(self, role: int, side: SampleBatch) -> list[Check]:
        """Return the tests of the shared spread and of the trend, if the side has test conditions."""
        if side.model.conditions is None:
            return []
        name, null = SIDE_NAMES[role], fit_ml(_alone(side))

        def tested(p_value: Callable[[SampleBatch], Floats], key: int) -> Outcome | None:
            def evidence(alone: Data) -> Floats:
                return -np.log10(np.maximum(p_value(fit_ml(alone).residuals[0]), 1e-300))

            return simulated_test(evidence, null, self.simulations, stream(self.seed, key, role))

        return [
            _check(
                "shared_spread",
                name,
                tested(spread_p_value, 10),
                passed=f"The {name} values are consistent with one spread under all their test conditions.",
                failed=f"The {name} values scatter more under some test conditions than under others.",
                absent=f"The {name} has too few values for each of its test conditions.",
            ),
            _check(
                "trend",
                name,
                tested(trend_p_value, 11),
                passed=f"The {name} values are consistent with the fitted effects of their test conditions.",
                failed=f"The {name} values do not follow the fitted effects of their test conditions.",
                absent=f"The fit gives the {name} a location for each set of conditions that was tested, so "
                "it has no trend to doubt.",
            ),
        ]

    def _ranking(self, role: int, side: SampleBatch, data: Data) -> Check:
        """Test whether one side's sets were ranked without error."""
        name, model = SIDE_NAMES[role], side.model
        outcome = None
        if has_ranks_to_compare(model.design):
            # Only a limit on the values makes the statistic depend on their distribution.
            null = LocationScale(model.family, model.axis, np.ones(1), np.zeros(1))
            if model.rule.name in ("type1", "random"):
                own = fit_ml(_alone(side)).fitted[0]
                null = own if np.isfinite(own.offset[0]) else fit_ml(data).fitted[role]
            trusted = _alone(replace(side, model=replace(model, perfect=True)))
            outcome = simulated_test(
                lambda alone: inversions(alone.sampled[0]),
                Fit(trusted, {0: null}),
                self.simulations,
                stream(self.seed, 2, role),
            )
        return _check(
            "perfect_ranking",
            name,
            outcome,
            passed=f"The {name} values are consistent with ranking without error.",
            failed=f"The {name} values contradict their ranks too often for ranking without error.",
            absent=f"All {name} values have one rank, so the data cannot show errors in ranking.",
        )


def _alone(side: SampleBatch) -> Data:
    """Return data that hold this side only, against a constant, so that it can be fitted by itself."""
    return Data((side, Constant(1.0)), common=False)


def _check(
    test: TestName,
    sample: Literal["stress", "strength", "both"],
    outcome: Outcome | None,
    *,
    passed: str,
    failed: str,
    absent: str,
) -> Check:
    """Return a `Check` that reports a test's outcome at the 5% level.

    Its message is `passed`, `failed` or, if `outcome` is None because the test was not run, `absent`.
    """
    if outcome is None:
        return Check(
            test=test,
            sample=sample,
            statistic=None,
            p_value=None,
            rejected=False,
            message=f"Not tested. {absent}",
        )
    rejected = outcome.p_value <= _LEVEL
    message = failed if rejected else passed
    return Check(
        test=test,
        sample=sample,
        statistic=outcome.statistic,
        p_value=outcome.p_value,
        rejected=rejected,
        message=message,
    )
