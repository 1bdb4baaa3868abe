"""The plots: what they draw, and how they are served."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from scipy import stats

from ssr_engine import IntervalRequest, allowable, parse
from ssr_engine.views.cases import Case
from ssr_engine.views.plots.groups import bounds
from ssr_engine.views.plots.kinds import CAPTIONS
from ssr_engine.views.plots.render import Plots
from ssr_engine.work import UNLIMITED
from tests.engine.helpers import FIBRE_RSS, RECORDS, interval, known, transformed
from tests.engine.test_load_records import series
from tests.support.problems import refused
from validation.samples import rss, srs

RECORD = series()
SEEDED = FIBRE_RSS | {"seed": 1, "resamples": 199}
OF_SOME_DATA = ("lots", "time", "conditions", "return_levels")


def lines(request, kind):
    figure = Plots(parse(IntervalRequest, request), UNLIMITED).prepare(kind)()
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    return {line.get_label(): line.get_data() for axes in figure.axes for line in axes.lines}


def test_interference_draws_the_fitted_densities():
    fitted = interval(FIBRE_RSS).stress.parameters
    x, density = lines(FIBRE_RSS, "interference")["Stress: fitted Weibull"]
    assert density == pytest.approx(
        stats.weibull_min.pdf(x, fitted["shape"], scale=fitted["scale"]), abs=1e-3
    )


def test_ecdf_of_a_censored_sample_is_kaplan_and_meiers():
    values, flags = np.array([3.0, 5, 6, 8, 9, 12]), np.array([False, True, False, False, True, False])
    request = FIBRE_RSS | {"stress": {"values": values.tolist(), "censored": flags.tolist()}}
    x, shares = lines(request, "ecdf")["Stress: data"]
    expected = stats.ecdf(stats.CensoredData.right_censored(values, flags)).cdf
    assert shares == pytest.approx(expected.evaluate(x), abs=1e-7)


def test_probability_paper_straightens_extreme_ranked_sets_with_censoring():
    """Their pooled values are far from Weibull, so positions that ignored the ranks would bend."""
    law = stats.weibull_min(2, scale=3)
    sets = np.sort(law.rvs((400, 4, 4), np.random.default_rng(1)), axis=2)
    cycles = sets[:, range(4), [0, 0, 3, 3]]
    sample = {"design": "erss", "cycles": np.minimum(cycles, 5).tolist(), "censored": (cycles > 5).tolist()}
    place, height = lines(FIBRE_RSS | {"stress": sample}, "probability")["Stress: data"]
    assert -np.expm1(-np.exp(height)) == pytest.approx(law.cdf(10**place), abs=0.035)


@pytest.mark.parametrize(("loads", "size_ratio"), [(1000, 8), (1e15, 0.1)])
def test_interference_draws_the_largest_load_and_the_parts_strength(loads, size_ratio):
    sides = {
        "stress": known("gumbel", location=100, scale=4),
        "strength": known("weibull", shape=9, scale=300),
    }
    drawn = lines(sides | {"loads": loads, "size_ratio": size_ratio}, "interference")
    # Both families are closed under these powers.
    expected = {
        "Stress: largest of": stats.gumbel_r(100 + 4 * np.log(loads), 4),
        "Strength: known": stats.weibull_min(9, scale=300),
        f"Strength: {size_ratio} times": stats.weibull_min(9, scale=300 * size_ratio ** (-1 / 9)),
    }
    for start, law in expected.items():
        [(x, density)] = [line for label, line in drawn.items() if label.startswith(start)]
        assert density == pytest.approx(law.pdf(x), abs=0.005 * density.max())


def test_inspections_stand_at_their_upper_ends_on_gumbel_paper():
    law, points = stats.gumbel_r(100, 10), np.arange(85.0, 150, 10)
    counts = np.diff((1e6 * law.cdf(points)).round(), prepend=0, append=1e6).astype(int).tolist()
    ends = [None, *points.tolist(), None]
    ranges = [{"low": ends[at], "high": ends[at + 1], "count": count} for at, count in enumerate(counts)]
    request = {"stress": {"ranges": ranges}, "strength": known("constant", value=160), "family": "gumbel"}
    x, heights = lines(request, "probability")["Stress: data, at ranges' upper ends"]
    assert x == pytest.approx(points)
    assert heights == pytest.approx((points - 100) / 10, abs=1e-3)


def test_each_value_stands_in_its_lots_row():
    strength = {"values": [50, 61, 52, 63, 57, 54], "lots": ["b", 7, "b", 7, "$^$", "b"]}
    drawn = lines({"stress": known("constant", value=30), "strength": strength}, "lots")
    x, rows = drawn["Strength: values"]
    assert (x.tolist(), rows.round().tolist()) == (strength["values"], [0, 1, 0, 1, 2, 0])
    assert drawn["Strength: lot means"][0].tolist() == [52, 62, 57]


def test_the_groups_bounds_stand_in_the_files_order():
    loads = [1.6, 1.0, 2.4]
    bodies = [FIBRE_RSS | {"stress": known("constant", value=load), "requirement": 0.95} for load in loads]
    cases = [Case(None, interval(body), name=str(load)) for load, body in zip(loads, bodies, strict=True)]
    drawn = {line.get_label(): line.get_data() for line in bounds(cases).axes[0].lines}
    for place, verdict in enumerate(("inconclusive", "met", "not met")):
        [x], [height] = drawn[f"Bound: {verdict}"]
        assert (x, 1 - 10**-height) == pytest.approx((place, cases[place].outcome.interval.lower))
    assert 10 ** -drawn["Requirement"][1][0] == pytest.approx(0.05)


def test_the_confidence_curve_passes_through_each_bound():
    scores, heights = lines(FIBRE_RSS, "confidence")["Bound (pivotal)"]
    expected = [
        interval(FIBRE_RSS, side="lower", confidence=float(stats.norm.cdf(z))).interval.lower for z in scores
    ]
    assert heights == pytest.approx(expected, rel=1e-5)


def test_the_bootstraps_normal_curve_has_the_histograms_mean_and_area():
    drawn = interval(SEEDED, method="bootstrap_percentile").bootstrap
    x, heights = lines(SEEDED, "bootstrap")["Normal curve"]
    width = np.diff(drawn.histogram.edges)[0]
    assert heights == pytest.approx(199 * width * stats.norm.pdf(x, drawn.mean, drawn.standard_error))


@pytest.mark.parametrize("side", ["stress", "strength"])
def test_probability_paper_shows_the_heavy_tail_that_governs(side):
    loads = stats.genextreme(-0.25, 100, 10).rvs(200, np.random.default_rng(1))
    sides = {"stress": srs(loads), "strength": known("constant", value=400)}
    if side == "strength":
        sides = {"stress": known("constant", value=25), "strength": srs(1e4 / loads)}
    request = sides | {"family": "auto", "tails": "heavy"}
    [[fit]] = [model.tail_fits for model in interval(request).models if model.governs]
    figure = Plots(parse(IntervalRequest, request), UNLIMITED).prepare("probability")()
    [axes] = figure.axes
    [(x, heights)] = [line.get_data() for line in axes.lines if "heavy tail that governs" in line.get_label()]
    paper = {"Gumbel": stats.gumbel_r, "Weibull": stats.gumbel_l}.get(axes.get_title().split()[3], stats.norm)
    x = 10**x if "log" in axes.get_xlabel() else x
    excess = x - fit.threshold if side == "stress" else np.log(fit.threshold / x)
    law = stats.genpareto(fit.parameters["shape"], scale=fit.parameters["scale"])
    beyond = paper.sf(heights) if side == "stress" else paper.cdf(heights)
    assert beyond[excess > 0] == pytest.approx(fit.parameters["share"] * law.sf(excess[excess > 0]))
    assert np.isnan(heights[excess < 0]).all()


def test_the_time_plot_marks_the_change_and_keeps_a_long_samples_extremes():
    values = np.random.default_rng(1).normal(300, 10, 4000)
    values[3000:] -= 40
    request = {"stress": known("constant", value=100), "strength": srs(values) | {"order": "time"}}
    drawn = lines(request, "time")
    assert drawn["The process changes"][0][0] == pytest.approx(3000, abs=40)
    numbers, heights = drawn["Strength: values (the highs and lows)"]
    assert heights == pytest.approx(values[numbers.astype(int) - 1])
    assert (len(heights) <= 1200, heights.min(), heights.max()) == (True, values.min(), values.max())


def test_the_conditions_plot_has_the_regression_line_and_its_tolerance_bound_in_service():
    celsius = np.repeat([20.0, 60, 100], 6)
    values = np.random.default_rng(1).normal(450 - 0.7 * celsius, 10)
    strength = srs(values) | {"conditions": {"celsius": celsius.tolist()}, "at": {"celsius": 60}}
    request = {"stress": known("constant", value=300), "strength": strength, "family": "normal"}
    drawn = lines(request, "conditions")
    line = np.polynomial.Polynomial.fit(celsius, values, 1)
    assert drawn["Fitted median"][1] == pytest.approx(line(drawn["Fitted median"][0]))
    sd = np.sqrt(np.sum((values - line(celsius)) ** 2) / 16)
    factor = stats.nct.ppf(0.95, 16, stats.norm.ppf(0.9) * 18**0.5) / 18**0.5
    assert np.ravel(drawn["The bound in service"]) == pytest.approx([60, line(60) - factor * sd], abs=0.01)

    moved, _ = lines(request, "probability")["Strength: data, as in service"]
    assert moved == pytest.approx(np.sort(values - line(celsius) + line(60)))


def test_the_return_levels_cross_the_requirement_at_the_allowable_and_show_the_records_peaks():
    asked = {"stress": RECORD, "life": "1y", "requirement": 0.99}
    solved = allowable(asked)
    request = asked | {"strength": known("constant", value=220), "side": "lower"}
    drawn = lines(request, "return_levels")
    period = drawn["Requirement"][0][0]
    assert period == pytest.approx(99.5, abs=0.01)
    for label, level in (("Estimate", solved.estimate), ("95% upper limit", solved.allowable)):
        periods, loads = drawn[label]
        assert np.interp(np.log(period), np.log(periods), loads) == pytest.approx(level, rel=5e-3)
    periods, peaks = drawn["Peaks that are fitted"]
    assert (len(peaks), peaks.max()) == (solved.stress.record.peaks, max(RECORD["values"]))
    assert periods.max() == pytest.approx(10, rel=0.01)  # The largest load of ten years
    assert lines(request, "time")["Peaks above this are fitted"][1][0] == pytest.approx(peaks.min(), abs=0.5)


@pytest.mark.parametrize("kind", ["interference", "ecdf", "probability"])
def test_a_record_is_not_drawn_as_a_whole_distribution(client, kind):
    request = {"stress": RECORD, "life": "1y", "strength": known("constant", value=220)}
    response = client.post(f"/v1/plots/{kind}", json=request)
    refused(response, 422, "unsupported_combination")
    assert "return_levels" in response.json()["detail"]


PROOF = {"stress": known("constant", value=450), "strength": {"ranges": [{"low": 500, "count": 59}]}}
AWKWARD = {
    "no failure": PROOF | {"family": "auto"},
    "no failure, a fixed shape": PROOF
    | {"strength": PROOF["strength"] | {"fixed": {"shape": 8}}, "loads": 9},
    "a summary under auto": {
        "stress": srs([0.2, 0.4, 0.5, 0.9, 1.4])
        | {"ranges": [{"high": 0.1, "count": 2}, {"low": 0, "high": 1}]},
        "strength": {"design": "summary", "n": 24, "mean": 4, "sd": 0.4},
        "family": "auto",
        "size_ratio": 20,
        "requirement_index": 2,
    },
    "records": RECORDS,
    "a constant": FIBRE_RSS | {"stress": known("constant", value=0.01)},
    "nonparametric": FIBRE_RSS | {"family": "nonparametric", "stress": srs([-3, 0, 0, 2.5])},
    "two families, vast values": {
        "stress": transformed(FIBRE_RSS["stress"], lambda x: 1e300 * x) | {"family": "normal"},
        "strength": rss(stats.weibull_min(0.4, scale=1e301), 3, 5, np.random.default_rng(1), limit=2e301),
    },
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_requests_are_drawn(client, name):
    for kind in ("interference", "probability", "ecdf", "confidence"):
        response = client.post(f"/v1/plots/{kind}", json=AWKWARD[name])
        assert response.headers["content-type"] == "image/svg+xml", response.text
        assert ElementTree.fromstring(response.content).tag.endswith("svg")


def test_png_is_asked_for_by_query_or_header(client):
    by_query = client.post("/v1/plots/ecdf?format=png", json=SEEDED)
    by_header = client.post("/v1/plots/ecdf", json=SEEDED, headers={"Accept": "image/png"})
    assert by_query.content == by_header.content
    assert Image.open(io.BytesIO(by_query.content)).format == "PNG"


def test_concurrent_requests_do_not_disturb_each_other(client):
    def draw(kind):
        return client.post(f"/v1/plots/{kind}", json=SEEDED).raise_for_status().content

    kinds = [kind for kind in CAPTIONS if kind not in OF_SOME_DATA]
    alone = list(map(draw, kinds))
    with ThreadPoolExecutor(5) as threads:
        assert list(threads.map(draw, kinds)) == alone


def test_a_plot_that_has_no_meaning_is_refused(client):
    for fields in ({"method": "wald"}, {"family": "nonparametric"}):
        refused(client.post("/v1/plots/bootstrap", json=SEEDED | fields), 422, "unsupported_combination")
    for kind in OF_SOME_DATA:
        refused(client.post(f"/v1/plots/{kind}", json=SEEDED), 422, "unsupported_combination")
    refused(client.post("/v1/plots/pie", json=SEEDED), 422, "invalid_request")


def test_matplotlib_is_not_loaded_until_needed():
    program = "import sys, app.main, app.cli.analyze; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
