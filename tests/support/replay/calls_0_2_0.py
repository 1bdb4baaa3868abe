"""What programs written against release 0.2.0 ask, beyond the calls of 0.1.0.

Changing a call means recording the answers again.
"""

from scipy import stats

from tests.support.replay.calls_0_1_0 import DATA, LOADS, SRS, STRENGTHS, known


def _quantiles(distribution, n):
    """A sample with no random numbers: evenly spaced quantiles, shuffled by a fixed rule."""
    order = sorted(range(n), key=lambda position: (position * 7919 + 13) ** 2 % 10007)
    return [round(float(distribution.ppf((position + 0.5) / n)), 2) for position in order]


AUTO = {"family": "auto", "side": "lower"}
LOTS = {"values": STRENGTHS, "lots": list("aaabbbcccddd")}
RANGES = {
    "ranges": [{"high": 300, "count": 2}, {"low": 300, "high": 340, "count": 5}, {"low": 340, "count": 6}]
}
PROOF = {"ranges": [{"low": 300, "count": 59}]}
SUMMARY = {"design": "summary", "n": 20, "mean": 340, "sd": 25}
CONSTANT = known("constant", value=250)
LARGE = {
    "stress": {"values": _quantiles(stats.gumbel_r(170, 12), 60)},
    "strength": {"values": _quantiles(stats.norm(330, 16), 60)},
}

INTERVALS = {
    **{f"auto {name}": DATA[name] | AUTO for name in ("srs", "rss", "type1", "constant", "far apart")},
    "auto met": SRS | AUTO | {"requirement": 0.6},
    "auto two sided": SRS | {"family": "auto", "requirement": 0.9999},
    "auto with tails": LARGE | AUTO | {"requirement": 0.99},
    "index": SRS | {"side": "lower", "requirement_index": 1},
    "gumbel": SRS | {"stress": {"values": LOADS, "family": "gumbel"}},
    "lots": SRS | {"strength": LOTS},
    "auto lots": SRS | AUTO | {"strength": LOTS},
    "ranges": {"stress": CONSTANT, "strength": RANGES},
    "proof": {"stress": CONSTANT, "strength": PROOF} | AUTO,
    "fixed shape": {"stress": CONSTANT, "strength": PROOF | {"fixed": {"shape": 8}}, "side": "lower"},
    "summary": {"stress": CONSTANT, "strength": SUMMARY},
    "service": SRS | {"loads": 50, "size_ratio": 3, "family": "normal"},
    "large bootstrap": LARGE
    | {"method": "bootstrap_bca", "resamples": 300, "seed": 3, "common_shape": False},
}
ALLOWABLES = {
    "basis": {"strength": {"values": STRENGTHS}, "family": "normal", "requirement": 0.9},
    "auto basis": {"strength": {"values": STRENGTHS}, "family": "auto", "requirement": 0.99},
    "least strength": {"stress": {"values": LOADS}, "family": "gumbel", "requirement": 0.99, "loads": 10},
    "load factor": SRS | {"requirement_index": 2},
    "no requirement": SRS,
}
_BELIEVED = {
    "stress": {"distribution": {"family": "normal", "mean": 200, "sd": 20}},
    "strength": {"distribution": {"family": "normal", "mean": 340, "sd": 20}},
}
STUDY = {
    "runs": 20,
    "seed": 2,
    "family": "auto",
    "side": "lower",
    "requirement": 0.99,
    "scenarios": [{"name": "small", **{side: truth | {"n": 12} for side, truth in _BELIEVED.items()}}],
    "intervals": [{}],
}
PROOF_PLAN = {"stress": CONSTANT, "requirement": 0.95, "family": "auto", "no_failure": {}, "seed": 1}
JOBS = {
    "batches": {"items": [SRS, SRS | AUTO, {"stress": SRS["stress"]}], "names": ["a", "=b", "007"]},
    "diagnostics": SRS | {"family": "auto", "seed": 1, "simulations": 99},
    "studies": STUDY,
    "plans": _BELIEVED | {"family": "normal", "requirement": 0.99, "seed": 1, "max_n": 8},
}

_ROWS = list(zip("ABABABABABAB", LOADS, STRENGTHS, strict=True))
FILES = {
    "parts.csv": "part,stress,strength\n" + "".join(f"{part},{x},{y}\n" for part, x, y in _ROWS),
    "lots.csv": "strength,lot\n" + "".join(f"{y},{'abcd'[row // 3]}\n" for row, y in enumerate(STRENGTHS)),
    "counts.csv": "strength,count,status\n280,2,1\n310,3,1\n330,4,1\n350,6,0\n",
    "ranges.csv": "lower,upper,count\n,300,2\n300,340,5\n340,,6\n",
    "loads.csv": "load (kN)\n" + "".join(f"{x / 1000}\n" for x in LOADS),
    "breaks.csv": "break (N)\n" + "".join(f"{y}\n" for y in STRENGTHS),
}
_OPTIONS = {
    "parts.csv": {"group_by": "part"},
    "lots.csv": {"known_stress": "250", "lot_column": "lot"},
    "counts.csv": {"known_stress": "250"},
    "ranges.csv": {"known_stress": "250"},
}

# A method, a path, and the arguments of `httpx.request`.
REQUESTS = {
    **{f"interval {name}": ("POST", "/v1/intervals", {"json": body}) for name, body in INTERVALS.items()},
    **{f"allowable {name}": ("POST", "/v1/allowables", {"json": body}) for name, body in ALLOWABLES.items()},
    **{
        f"file {name}": ("POST", "/v1/samples", {"content": FILES[name], "params": options})
        for name, options in _OPTIONS.items()
    },
    "estimate auto": ("POST", "/v1/estimates", {"json": SRS | {"family": "auto"}}),
    "plot lots": ("POST", "/v1/plots/lots", {"json": INTERVALS["lots"]}),
    "unknown query parameter": ("POST", "/v1/intervals?trace=1", {"json": SRS}),
    "GET /openapi.json": ("GET", "/openapi.json", {}),
    "metrics": ("GET", "/metrics", {}),
}

# The words after `ssr`, run beside `FILES` and a `request.json` of `RSS`.
COMMANDS = [
    *(f"{command} --help" for command in ("serve", "api", "worker", "analyze", "allowable")),
    "analyze parts.csv --group-by part --json --family auto --side lower --requirement 0.5",
    "analyze parts.csv --group-by part --requirement 0.99 --csv groups.csv --junit groups.xml",
    "analyze parts.csv --where part=A --json --strict --allow shapes_differ",
    "analyze lots.csv --known-stress 250 --lot-column lot --json",
    "analyze counts.csv --known-stress 250 --strength-fixed shape=8 --json",
    "analyze loads.csv breaks.csv --stress-factor 1000 --json",
    "analyze request.json --json --loads 20 --requirement-index 0.5 --side lower",
    "allowable counts.csv --requirement 0.9 --json",
    "allowable parts.csv --group-by part --requirement 0.9 --family normal --json",
]

# A function of `ssr_engine`, its request's class, and the request.
LIBRARY = {
    "allowable": ("allowable", "AllowableRequest", ALLOWABLES["basis"]),
    "auto": ("interval", "IntervalRequest", INTERVALS["auto met"]),
    "proof plan": ("plan", "PlanRequest", PROOF_PLAN),
}
