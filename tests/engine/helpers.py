"""Requests and a likelihood built on SciPy alone, for the engine's tests."""

import json
from pathlib import Path
from typing import get_args

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from scipy import special, stats

import ssr_engine as ssr
from ssr_engine.schemas.base import MethodName
from validation.samples import rss, srs

EXAMPLES = Path(__file__).parents[2] / "examples"
FIBRE_RSS, FIBRE_SRS, RECORDS = (
    json.loads((EXAMPLES / f"{name}.json").read_text()) for name in ("fibre_rss", "fibre_srs", "records")
)
REPEATABLE = settings(derandomize=True, deadline=None, max_examples=25, database=None)
METHODS = [name for name in get_args(MethodName) if name != "effective_size"]


def estimate(request, **fields):
    return ssr.estimate(ssr.parse(ssr.EstimateRequest, request | fields))


def interval(request, **fields):
    return ssr.interval(ssr.parse(ssr.IntervalRequest, request | fields))


def allowable(request, **fields):
    return ssr.allowable(ssr.parse(ssr.AllowableRequest, request | fields))


def diagnose(request, **fields):
    return ssr.diagnose(ssr.parse(ssr.DiagnosticsRequest, {"seed": 1} | request | fields))


def study(scenarios, **fields):
    named = [{"name": str(position)} | scenario for position, scenario in enumerate(scenarios)]
    return ssr.study(ssr.parse(ssr.StudyRequest, {"seed": 1, "scenarios": named} | fields)).scenarios


def codes(result):
    return {warning.code for warning in result.warnings}


def known(family, **parameters):
    return {"design": "known", "distribution": {"family": family, **parameters}}


def constant(value):
    return known("constant", value=value)


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def pair(reliability, stress, strength=None, shape=1.5):
    """A scenario of two Weibull sides with this R."""
    scale = (reliability / (1 - reliability)) ** (1 / shape)
    return {
        "stress": {"distribution": weibull(shape, 1.0), **stress},
        "strength": {"distribution": weibull(shape, scale), **(strength or stress)},
    }


def readings(request):
    """The request, and for each censored side the same with its largest censored value as a failure."""
    yield request
    for name in ("stress", "strength"):
        sample = request[name]
        flags = np.array(sample.get("censored", False))
        if flags.any():
            values = np.where(flags, sample.get("cycles", sample.get("values")), -np.inf)
            # The first in column order has the lowest rank.
            flags[np.unravel_index(values.T.argmax(), values.T.shape)[::-1]] = False
            yield request | {name: sample | {"censored": flags.tolist()}}


def transformed(sample, change):
    key = "cycles" if "cycles" in sample else "values"
    return sample | {key: change(np.array(sample[key])).tolist()}


def frozen(family, parameters):
    return {
        "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
        "exponential": lambda mean: stats.expon(scale=mean),
        "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
        "normal": lambda mean, sd: stats.norm(mean, sd),
        "gumbel": lambda location, scale: stats.gumbel_r(location, scale),
    }[family](**parameters)


def log_likelihood(sample, law, transform=lambda x: x):
    """Of an srs, rss or records sample. The law's parameters may be arrays whose last axis has length 1."""
    values = np.array(sample.get("cycles", sample.get("values")))
    censored = np.array(sample.get("censored", np.zeros(values.shape, bool))).ravel()
    m = values.shape[1] if values.ndim == 2 else 1
    x = transform(values.ravel())
    with np.errstate(all="ignore"):
        if sample.get("design") == "records":
            return (law.logpdf(x) + np.arange(len(x)) * np.log(-law.logsf(x))).sum(axis=-1)
        k = np.arange(len(x)) % m + 1
        failed = law.logpdf(x) + np.where(k > 1, (k - 1) * law.logcdf(x), 0)
        failed += np.where(k < m, (m - k) * law.logsf(x), 0)
        if not censored.any():
            return failed.sum(axis=-1)
        return np.where(censored, np.log(special.betainc(m - k + 1, k, law.sf(x))), failed).sum(axis=-1)


def weibull_tail(stress, strength, shape, delta, upper):
    """The posterior tail of δ: given the shape, it is a beta integral."""
    logs = [np.log(side["values"]) for side in (stress, strength)]
    failed = [u[~np.array(side["censored"])] for u, side in zip(logs, (stress, strength), strict=True)]
    counts = [len(u) for u in failed]
    p = shape * np.exp(np.linspace(-26, 5, 100_001))
    totals = [special.logsumexp(np.outer(p, u), axis=1) for u in logs]
    height = (sum(counts) - 2) * np.log(p)
    height += sum(p * u.sum() - len(u) * total for u, total in zip(failed, totals, strict=True))
    gap = delta - totals[1] + totals[0]
    tail = (
        special.betainc(*counts[::-1], special.expit(-gap))
        if upper
        else special.betainc(*counts, special.expit(gap))
    )
    return special.softmax(height) @ tail


@st.composite
def samples(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    law = stats.weibull_min(draw(st.floats(1, 6)), scale=draw(st.floats(1, 1.6)))
    design = draw(st.sampled_from(["srs", "censored", "rss", "erss", "mrss", "records"]))
    if design == "records":
        return {"design": design, "values": law.isf(np.exp(-rng.gamma(np.arange(1, 7)))).tolist()}
    if design in ("srs", "censored"):
        values = law.rvs(draw(st.integers(8, 25)), rng)
        return srs(values, np.sort(values)[-3] if design == "censored" else np.inf)
    return rss(law, draw(st.integers(2, 4)), 5, rng) | {"design": design}


def figures(result):
    limits = result.interval
    tails = [result.reliability, limits.lower, limits.upper]
    return [*tails, result.failure_probability, limits.failure_upper, limits.failure_lower]


def patched(request, fields):
    """RFC 7386."""
    merged = dict(request)
    for name, value in fields.items():
        merged[name] = patched(merged[name], value) if isinstance(value, dict) else value
    return {name: value for name, value in merged.items() if value is not None}


def quantiles(law, n=30, limit=np.inf):
    return srs(law.ppf((np.arange(n) + 0.5) / n), limit)
