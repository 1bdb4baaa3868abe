"""What programs written against release 0.1.0 ask. Changing a call means recording the answers again."""

LOADS = [212, 247, 231, 268, 255, 239, 224, 261, 281, 243, 219, 252]
STRENGTHS = [318, 352, 341, 366, 276, 381, 347, 358, 301, 333, 259, 324]
STOPPED = [min(value, 350) for value in STRENGTHS]


def _cycles(values, size=3):
    return [sorted(values[start : start + size]) for start in range(0, len(values), size)]


def _ranked(design, size=3, **more):
    sides = {"stress": LOADS, "strength": STRENGTHS}
    return {side: {"design": design, "cycles": _cycles(sides[side], size), **more} for side in sides}


def known(family, **parameters):
    return {"design": "known", "distribution": {"family": family, **parameters}}


def _censored(values, flagged):
    return {"values": values, "censored": [value in flagged for value in values]}


def _truth(scale, **design):
    return {"distribution": {"family": "weibull", "shape": 1.5, "scale": scale}, **design}


def _scenario(name, baseline=None, **design):
    return {
        "name": name,
        "baseline": baseline,
        "stress": _truth(1, **design),
        "strength": _truth(2, **design),
    }


SRS = {"stress": {"values": LOADS}, "strength": {"values": STRENGTHS}}
RSS = _ranked("rss")
RECORDS = {
    "stress": {"design": "records", "values": [1.7, 3.1, 2.8, 6.4]},
    "strength": {"design": "records", "values": [2.9, 10.7, 8.8, 19.5, 16.1]},
    "family": "exponential",
}
DATA = {
    "srs": SRS,
    "rss": RSS,
    "erss": _ranked("erss"),
    "mrss": _ranked("mrss"),
    "prss": _ranked("prss", 4, percentile=0.3),
    "imperfect": _ranked("rss", ranking="imperfect"),
    "ranked": SRS | {"stress": {"design": "ranked", "set_size": 3, "values": LOADS, "ranks": [1, 2, 2] * 4}},
    "records": RECORDS,
    "type1": SRS | {"strength": _censored(STOPPED, [350])},
    "type2": SRS | {"strength": _censored([min(value, 347) for value in STRENGTHS], [])},
    "random": SRS | {"strength": _censored(STRENGTHS, [301, 352])},
    "constant": SRS | {"stress": known("constant", value=250)},
    "known strength": SRS | {"strength": known("lognormal", mu=5.8, sigma=0.1)},
    "far apart": SRS | {"strength": {"values": [3 * value for value in STRENGTHS]}},
    "own shapes": SRS | {"common_shape": False},
    "mixed": SRS | {"stress": {"values": LOADS, "family": "normal"}},
    "common spread": SRS | {"family": "lognormal", "common_shape": True},
    **{
        family: SRS | {"family": family} for family in ("exponential", "lognormal", "normal", "nonparametric")
    },
}
DATA["type2"]["strength"]["censored"] = [value > 347 for value in STRENGTHS]

ESTIMATES = {
    **{name: DATA[name] for name in ("srs", "type1", "random", "nonparametric")},
    "mml": RSS | {"estimator": "mml"},
    "umvue": RECORDS | {"estimator": "umvue"},
    "both known": {
        "stress": known("normal", mean=220, sd=25),
        "strength": known("weibull", shape=18, scale=360),
    },
}
_DRAWN = {"resamples": 200, "seed": 7}
INTERVALS = {
    **DATA,
    "met": SRS | {"side": "lower", "requirement": 0.7},
    "inconclusive": SRS | {"confidence": 0.99, "requirement": 0.9},
    "not met": SRS | {"side": "upper", "requirement": 0.9999},
    **{
        f"{name} {method}": DATA[name] | {"method": method}
        for name in ("srs", "imperfect", "type1", "mixed")
        for method in ("wald", "likelihood_ratio")
    },
    **{
        f"bootstrap_{kind}": RSS | _DRAWN | {"method": f"bootstrap_{kind}"}
        for kind in ("percentile", "t", "t_nested", "bca")
    },
    **{
        scheme: RSS | _DRAWN | {"method": "bootstrap_percentile", "resampling": scheme, "estimator": "mml"}
        for scheme in ("pooled", "parametric")
    },
}
REFUSED = {
    "missing side": {"stress": SRS["stress"]},
    "unknown field": SRS | {"level": 0.9},
    "text for a number": SRS | {"stress": {"values": [1, "2", 3]}},
    "negative": SRS | {"stress": {"values": [1, -2, 3]}},
    "percentage": SRS | {"confidence": 95},
    "unknown design": SRS | {"stress": {"design": "other", "values": LOADS}},
    "no values": SRS | {"stress": {"values": []}},
    "short flags": SRS | {"stress": {"values": LOADS, "censored": [False]}},
    "umvue": SRS | {"estimator": "umvue"},
    "no spread": {"stress": {"values": [1, 1, 1]}, "strength": {"values": [2, 2, 2]}},
}
DIAGNOSTICS = {name: DATA[name] | {"seed": 1, "simulations": 99} for name in ("srs", "rss", "type2")}
STUDY = {
    "runs": 50,
    "seed": 1,
    "requirement": 0.5,
    "scenarios": [
        _scenario("srs", n=12),
        _scenario("rss", "srs", design="rss", set_size=3, n_cycles=4, ranking_correlation=0.9),
        _scenario("type2", n=12, censoring={"type": "type2", "proportion": 0.2}),
    ],
    "estimators": ["ml", "mml"],
    "intervals": [{}, {"method": "wald"}, {"method": "bootstrap_percentile", "resamples": 50}],
}
PLAN = {
    "reliability": 0.99,
    "requirement": 0.9,
    "seed": 1,
    "max_n": 40,
    "designs": [{"design": "srs"}, {"design": "rss", "set_size": 3}],
}
JOBS = {"intervals": INTERVALS["bootstrap_t"], "studies": STUDY, "plans": PLAN}
ENDLESS_JOB = INTERVALS["bootstrap_t_nested"] | {"resamples": 5_000_000}

_ROWS = list(zip(LOADS, STRENGTHS, strict=True))
FILES = {
    "wide.csv": "Stress (MPa),Strength (MPa)\n" + "".join(f"{x},{y}\n" for x, y in _ROWS),
    "commas.csv": "stress;strength\n" + "".join(f"{x},5;{y},25\n" for x, y in _ROWS),
    "type1.csv": "stress,strength\n" + "".join(f"{x},{'350+' if y > 350 else y}\n" for x, y in _ROWS),
    "long.tsv": "group\tload\n" + "".join(f"a\t{x}\nb\t{y}\n" for x, y in _ROWS) + "c\t1\n",
    "ranked.csv": "sample,cycle,rank,value\n"
    + "".join(
        f"{side},{cycle},{rank},{value}\n"
        for side in RSS
        for cycle, row in enumerate(RSS[side]["cycles"], 1)
        for rank, value in enumerate(row, 1)
    ),
    "strengths.csv": "strength,status\n" + "".join(f"{y},1\n" for y in STRENGTHS),
    "ambiguous.csv": "stress;strength\n1,234;5\n",
    "words.csv": "stress,strength\n1,5\n2,six\n3,7\n",
}
# The options that a file needs, as query parameters or as flags.
OPTIONS = {
    "long.tsv": {"sample_column": "group", "value_column": "load", "stress": "a", "strength": "b"},
    "strengths.csv": {"known_stress": "250"},
}

# A method, a path, and the arguments of `httpx.request`.
REQUESTS = {
    **{f"estimate {name}": ("POST", "/v1/estimates", {"json": body}) for name, body in ESTIMATES.items()},
    **{f"interval {name}": ("POST", "/v1/intervals", {"json": body}) for name, body in INTERVALS.items()},
    **{f"refusal {name}": ("POST", "/v1/intervals", {"json": body}) for name, body in REFUSED.items()},
    **{
        f"diagnostics {name}": ("POST", "/v1/diagnostics", {"json": body})
        for name, body in DIAGNOSTICS.items()
    },
    **{
        f"file {name}": ("POST", "/v1/samples", {"content": text, "params": OPTIONS.get(name)})
        for name, text in FILES.items()
    },
    **{
        f"plot {kind}": ("POST", f"/v1/plots/{kind}", {"json": RSS | {"seed": 1}})
        for kind in ("interference", "probability", "ecdf", "bootstrap", "confidence", "other")
    },
    **{
        f"GET {path}": ("GET", path, {})
        for path in ("/", "/docs", "/openapi.json", "/healthz", "/readyz", "/other", "/v1/intervals")
    },
    "batch": ("POST", "/v1/intervals/batch", {"json": {"items": [SRS, REFUSED["negative"], RSS, 7]}}),
    "plot as PNG": ("POST", "/v1/plots/interference?format=png", {"json": SRS}),
    "report": ("POST", "/v1/reports", {"json": INTERVALS["met"] | {"seed": 1}}),
    "refusal not JSON": ("POST", "/v1/estimates", {"content": '{"stress": '}),
    "refusal too deep": ("POST", "/v1/estimates", {"content": "[" * 99 + "]" * 99}),
    "refusal too slow": ("POST", "/v1/intervals", {"json": INTERVALS["bootstrap_t"] | {"resamples": 10**7}}),
    "refusal long batch": ("POST", "/v1/intervals/batch", {"json": {"items": [{}] * 1001}}),
    "refusal other origin": ("GET", "/v1/jobs", {"headers": {"Origin": "https://other.example"}}),
    "refusal no such job": ("GET", f"/v1/jobs/{'0' * 32}", {}),
    "refusal long page": ("GET", "/v1/jobs?limit=1000", {}),
    "refusal hopeless plan": ("POST", "/v1/jobs/plans", {"json": PLAN | {"reliability": 0.8}}),
    "metrics": ("GET", "/metrics", {}),
}


def _flags(name):
    return " ".join(
        f"--{option.replace('_', '-')} {value}" for option, value in OPTIONS.get(name, {}).items()
    )


# The words after `ssr`, run beside `FILES` and a `request.json` of `RSS`.
COMMANDS = [
    *(f"{command} --help" for command in ("serve", "api", "worker", "analyze")),
    *(f"analyze {name} --json {_flags(name)}".strip() for name in FILES),
    *(f"analyze wide.csv --side lower --requirement {requirement}" for requirement in (0.7, 0.99)),
    "analyze request.json --json --method bootstrap_t --seed 4 --no-common-shape --resamples 99",
    "analyze request.json --json --ranking imperfect --stress-family lognormal --confidence 0.9",
    "analyze wide.csv --family normal --report report.html",
    "analyze wide.csv --confidence 95",
    "analyze absent.csv",
    "analyze",
]

# A function of `ssr_engine`, its request's class, and the request.
LIBRARY = {
    "estimate": ("estimate", "EstimateRequest", ESTIMATES["mml"]),
    "interval": ("interval", "IntervalRequest", INTERVALS["met"]),
    "diagnostics": ("diagnose", "DiagnosticsRequest", DIAGNOSTICS["srs"]),
    "study": ("study", "StudyRequest", STUDY | {"runs": 10, "scenarios": STUDY["scenarios"][:1]}),
    "plan": ("plan", "PlanRequest", PLAN | {"family": "exponential", "designs": [{}]}),
    **{f"refusal {name}": ("interval", "IntervalRequest", REFUSED[name]) for name in ("percentage", "umvue")},
}
