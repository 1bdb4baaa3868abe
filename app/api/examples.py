"""The request bodies shown at /docs."""

from typing import Any

# The strength in GPa of carbon fibres at two gauge lengths (Bader and Priest, 1982), as ranked sets.
_FIBRES: dict[str, Any] = {
    "stress": {
        "design": "rss",
        "cycles": [
            [1.865, 2.642, 3.433],
            [1.7, 2.848, 2.301],
            [2.098, 2.478, 3.128],
            [2.27, 2.684, 3.233],
            [1.479, 2.809, 2.554],
            [1.314, 2.24, 3.585],
            [2.027, 2.773, 2.586],
        ],
    },
    "strength": {
        "design": "rss",
        "cycles": [
            [1.807, 2.051, 2.299],
            [1.549, 1.852, 2.62],
            [2.055, 2.431, 3.174],
            [1.974, 3.02, 2.67],
            [2.171, 2.601, 2.514],
            [2.577, 2.272, 2.125],
            [1.812, 1.764, 2.604],
        ],
    },
}
_CENSORED: dict[str, Any] = {
    "stress": {"values": [212, 247, 231, 268, 255, 239, 224, 261]},
    "strength": {
        "values": [318, 352, 341, 366, 329, 375, 375, 375],
        "censored": [False, False, False, False, False, True, True, True],
    },
}
_DESIGN_LOAD: dict[str, Any] = {
    "stress": {"design": "known", "distribution": {"family": "constant", "value": 250}},
    "strength": {"values": [318, 352, 341, 366, 329, 381, 347, 358]},
}
_BOTH_KNOWN: dict[str, Any] = {
    "stress": {"design": "known", "distribution": {"family": "normal", "mean": 220, "sd": 25}},
    "strength": {"design": "known", "distribution": {"family": "weibull", "shape": 18, "scale": 360}},
}
_LOTS: dict[str, Any] = {
    "stress": {"design": "summary", "n": 24, "mean": 240, "sd": 19},
    "strength": _DESIGN_LOAD["strength"] | {"lots": ["a", "a", "b", "b", "c", "c", "d", "d"]},
}
_SURVIVORS = {"ranges": [{"low": 375, "count": 20}], "fixed": {"shape": 8}}
_BOOTSTRAP = _FIBRES | {"method": "bootstrap_percentile", "resampling": "pooled", "seed": 7}


def _simulated(scale: float, **design: Any) -> dict[str, Any]:
    """Return one side of the example study: a Weibull of shape 1.5 and this scale, with its design."""
    return {"distribution": {"family": "weibull", "shape": 1.5, "scale": scale}, **design}


ESTIMATES = {"ranked_sets": _FIBRES, "censored": _CENSORED, "both_known": _BOTH_KNOWN}
INTERVALS = {
    "ranked_sets": _FIBRES,
    "verdict": _CENSORED | {"side": "lower", "requirement": 0.95},
    "design_load": _DESIGN_LOAD | {"side": "lower", "requirement": 0.95},
    "bootstrap": _BOOTSTRAP,
    "unknown_family": _CENSORED | {"family": "auto", "side": "lower", "requirement": 0.9},
    "lots_and_a_summary": _LOTS | {"family": "normal", "side": "lower", "requirement_index": 2},
    "no_failure": _DESIGN_LOAD | {"strength": _SURVIVORS, "side": "lower", "requirement": 0.99},
    "in_service": _CENSORED | {"loads": 100, "size_ratio": 4, "side": "lower"},
}
ALLOWABLES = {
    "b_basis": {"strength": _DESIGN_LOAD["strength"], "requirement": 0.9},
    "strength_needed": {"stress": _CENSORED["stress"], "family": "gumbel", "loads": 50, "requirement": 0.99},
    "load_factor": _CENSORED | {"family": "auto", "requirement_index": 2},
}
BATCHES = {"two_parts": {"items": [_FIBRES, INTERVALS["verdict"]]}}
DIAGNOSTICS = {"ranked_sets": _FIBRES | {"seed": 1}}
INTERVAL_JOBS = {"many_resamples": _BOOTSTRAP | {"resamples": 200_000}}
STUDIES = {
    "ranked_against_simple": {
        "runs": 1000,
        "seed": 1,
        "scenarios": [
            {"name": "srs", "stress": _simulated(1, n=15), "strength": _simulated(2, n=15)},
            {
                "name": "rss",
                "baseline": "srs",
                "stress": _simulated(1, design="rss", set_size=3, n_cycles=5),
                "strength": _simulated(2, design="rss", set_size=3, n_cycles=5),
            },
        ],
        "estimators": ["ml", "mml"],
        "intervals": [{"method": "wald"}],
    }
}
PLANS = {
    "simple_and_ranked": {
        "reliability": 0.99,
        "requirement": 0.95,
        "seed": 1,
        "designs": [{"design": "srs"}, {"design": "rss", "set_size": 3}],
    },
    "under_auto": {
        "stress": {"design": "known", "distribution": {"family": "constant", "value": 100}},
        "strength": {"distribution": {"family": "weibull", "shape": 8, "scale": 200}},
        "family": "auto",
        "requirement": 0.95,
        "max_n": 30,
        "seed": 1,
    },
    "no_failure": {
        "stress": {"design": "known", "distribution": {"family": "constant", "value": 100}},
        "strength": {"fixed": {"shape": 8}},
        "requirement": 0.95,
        "no_failure": {"n": 10},
    },
}
