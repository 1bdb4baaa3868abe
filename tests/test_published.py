"""A slice of each of the papers' tables, and their worked examples. `make reproduce` runs all rows."""

import numpy as np
import pytest
from scipy import stats

import ssr_engine as ssr
from ssr_engine.stats.inference import resampling
from tests.engine.helpers import FIBRE_RSS, FIBRE_SRS, RECORDS, interval
from validation.comparison import compare
from validation.tables import TABLES, shipped


def compared(name, runs, **wanted):
    table = TABLES[name]
    rows = [row for row in table.rows() if all(row[column] in values for column, values in wanted.items())]
    results = {
        study: ssr.study(ssr.parse(ssr.StudyRequest, request | {"runs": runs})).model_dump()
        for study, request in table.requests(rows).items()
    }
    return compare((cell for row in rows for cell in table.cells(row)), results)


def assert_agree(cells):
    """Chance alone would fail this one time in a hundred."""
    assert cells
    reach = stats.norm.isf(0.005 / len(cells))
    assert [(each.cell, each.ours) for each in cells if not abs(each.score) < reach] == []


@pytest.mark.parametrize("name", TABLES)
def test_the_shipped_requests_are_the_tables(name):
    requests = TABLES[name].requests(TABLES[name].rows())
    assert {study: shipped(study) for study in requests} == requests, "Run `python -m validation.tables`."


def test_modified_designs():
    assert_agree(compared("weibull_modified_designs", 4000, p=["3"], sigma2=["3"], cycles=["5"]))


def test_censored():
    assert_agree(compared("weibull_censored", 3000, p=["1.5"], sigma2=["3"], cycles=["5"], m=["8"]))


ONE_SETTING = {"sigma1": ["1"], "sigma2": ["2"], "cycles": ["5"], "m_x": ["3"], "m_y": ["4"]}


def test_weibull_intervals():
    assert_agree(compared("weibull_intervals", 200, **ONE_SETTING, interval=["percentile_within_rank"]))
    for each in compared("weibull_intervals", 2000, **ONE_SETTING, interval=["wald_ml", "wald_mml"]):
        assert abs(each.gap) < (0.05 if each.relative else 0.03)


def test_the_papers_pooled_lengths_come_from_drawing_each_set_without_replacement(monkeypatch):
    def without_replacement(side, size, rng):
        design = side.model.design
        m, k = design.set_size, design.ranks[:, None]
        return k - 1 + rng.binomial(design.n - m, rng.beta(k, m + 1 - k, (design.n, size)))

    _, length = compared("weibull_intervals", 200, **ONE_SETTING, interval=["percentile_pooled"])
    assert length.score < -3
    monkeypatch.setattr(resampling, "_pooled", without_replacement)
    assert_agree(compared("weibull_intervals", 200, **ONE_SETTING, interval=["percentile_pooled"]))


def test_records():
    wanted = {"confidence": ["0.95"], "reliability": ["0.30"], "n": ["3"]}
    assert_agree(compared("exponential_records", 2000, **wanted, m=["3"], interval=["pivotal", "wald"]))
    assert_agree(compared("exponential_records", 2000, **wanted, m=["7"], interval=["pivotal"]))
    for each in compared(
        "exponential_records", 400, **wanted, m=["7"], interval=["percentile", "bootstrap_t"]
    ):
        assert abs(each.gap) < (0.07 if each.relative else 0.04)


@pytest.mark.parametrize(
    ("request_", "fields", "printed", "within"),
    [
        (RECORDS, {}, (0.1913, 0.4054), 0.0001),
        (RECORDS, {"method": "wald"}, (0.1794, 0.3936), 0.0001),
        (FIBRE_SRS, {"method": "wald"}, (0.2228, 0.5135), 0.006),
        (FIBRE_RSS, {"method": "wald"}, (0.2734, 0.4853), 0.006),
    ],
)
def test_worked_examples(request_, fields, printed, within):
    found = interval(request_, **fields).interval
    assert np.array([found.lower, found.upper]) == pytest.approx(printed, abs=within)
