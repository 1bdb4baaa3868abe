"""The weight of lots, against the analysis of variance."""

import numpy as np
import pytest
from scipy import stats

from tests.engine.helpers import (
    codes,
    constant,
    diagnose,
    interval,
)
from validation.samples import srs


def test_lots_have_the_weight_of_the_analysis_of_variance():
    rng = np.random.default_rng(1)
    groups = [rng.normal(100 + shift, 3, size) for shift, size in ((-3, 6), (0, 9), (4, 12), (1, 5))]
    values, sizes = np.concatenate(groups), np.array([len(each) for each in groups])
    body = {
        "stress": constant(80),
        "strength": srs(values) | {"lots": np.repeat(list("abcd"), sizes).tolist()},
    }
    result = interval(body, family="normal", side="lower")
    ratio, typical = stats.f_oneway(*groups).statistic, (32 - sizes @ sizes / 32) / 3
    share, assumed = ((f - 1) / (f - 1 + typical) for f in (ratio, ratio / stats.f.ppf(0.2, 3, 28)))
    n = 32 / (1 + (sizes @ sizes / 32 - 1) * assumed)
    lots = result.strength.lots
    assert (lots.count, lots.between_share, lots.effective_n) == pytest.approx((4, share, n))
    statistic = (values.mean() - 80) / values.std() * np.sqrt(n - 1)
    assert stats.nct.sf(statistic, n - 1, result.interval.index_lower * np.sqrt(n)) == pytest.approx(
        0.05, rel=1e-4
    )
    assert not result.interval.exact
    check = diagnose(body, family="normal").checks[-1]
    assert (check.test, check.statistic, check.rejected) == ("lot_effect", pytest.approx(ratio), True)


def test_lots_that_all_survive_count_as_one_unit_each():
    strength = srs([501] * 30, 500) | {"lots": [1, 2, 3] * 10}
    found = interval({"stress": constant(450), "strength": strength}, family="auto", side="lower")
    assert found.interval.lower == pytest.approx(0.05 ** (1 / 3))
    fixed = interval({"stress": constant(500), "strength": strength | {"fixed": {"shape": 8}}}, side="lower")
    assert fixed.interval.lower == pytest.approx(0.05 ** (1 / 3), rel=1e-5)


def test_one_lot_is_a_serious_doubt():
    assert codes(interval({"stress": constant(1.5), "strength": srs([1, 2, 3]) | {"lots": ["a"] * 3}})) == {
        "few_lots"
    }
