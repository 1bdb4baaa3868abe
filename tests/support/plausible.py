"""Hooks that Schemathesis loads, so that some of its bodies get past validation and into the engine.

A body drawn from the schema alone is nearly always refused, since its fields must agree. So most
are replaced by plausible ones, into which a few of the drawn fields are mixed.
"""

import json

import schemathesis
from hypothesis import strategies as st

from tests.support.contract import DOCUMENT

_PATHS = json.loads(DOCUMENT.read_text(encoding="utf-8"))["paths"]
_FAMILIES = ["weibull", "lognormal", "normal", "gumbel", "exponential"]


def _fields(always, sometimes):
    """The fields of `always`, and up to three of the others. A list stands for one of its entries."""

    def drawn(fields):
        return {name: st.sampled_from(how) if isinstance(how, list) else how for name, how in fields.items()}

    names = st.lists(st.sampled_from(sorted(sometimes)), max_size=3) if sometimes else st.just([])
    return names.flatmap(lambda some: st.fixed_dictionaries(drawn(always | {n: sometimes[n] for n in some})))


def _distributions(centre):
    spread = st.floats(0.02, 0.4)
    absolute = spread.map(lambda share: share * centre)
    return st.one_of(
        _fields({"family": ["weibull"], "shape": st.floats(0.8, 30), "scale": [centre]}, {}),
        _fields({"family": ["lognormal"], "mu": [4.6 + centre / 400], "sigma": spread}, {}),
        _fields({"family": ["normal"], "mean": [centre], "sd": absolute}, {}),
        _fields({"family": ["gumbel"], "location": [centre], "scale": absolute}, {}),
        _fields({"family": ["exponential"], "mean": [centre]}, {}),
        _fields({"family": ["constant"], "value": [centre]}, {}),
    )


def _known(centre):
    return _fields({"design": ["known"], "distribution": _distributions(centre)}, {})


def _believed(centre):
    told = {"family": _FAMILIES, "fixed": [{"shape": 8}]}
    return _fields({"distribution": _distributions(centre)}, told) | _known(centre)


@st.composite
def _samples(draw, centre):
    count = 3 * draw(st.sampled_from([4, 2, 1, 20]))
    random = draw(st.randoms(use_true_random=True))
    values = [round(centre * random.lognormvariate(0, 0.15), 1) for _ in range(count)]
    ranges = [
        {"high": 0.8 * centre},
        {"low": 0.8 * centre, "high": centre, "count": 7},
        {"low": centre, "count": 9},
    ]
    cycles = [sorted(values[start : start + 3]) for start in range(0, count, 3)]
    stop = centre * draw(st.sampled_from([1.1, 0.9, 0.3]))
    own = {"family": [*_FAMILIES, "auto"], "fixed": [{"shape": 8}, {"sd": 15}, {"sigma": 0.1}, {"scale": 12}]}
    lots = [[index % number for index in range(count)] for number in (3, 1, count)]
    stopped = {
        "values": [[min(value, stop) for value in values]],
        "censored": [[value > stop for value in values]],
    }
    return draw(
        st.one_of(
            _fields({"values": [values]}, own | {"lots": lots, "ranges": [ranges, ranges[:1]]}),
            _fields(stopped, own | {"lots": lots}),
            _fields({"ranges": [ranges, ranges[1:], ranges[2:]]}, own),
            _fields(
                {"design": ["rss", "erss", "mrss"], "cycles": [cycles]},
                own | {"ranking": ["perfect", "imperfect"]},
            ),
            _fields({"design": ["records"], "values": [values[:6]]}, own),
            _fields(
                {"design": ["summary"], "n": [24, 2, 10**9], "mean": [centre], "sd": st.floats(1, 50)}, {}
            ),
            _known(centre),
        )
    )


def _simulated(centre):
    truth = {"distribution": _distributions(centre)}
    censoring = [
        {"type": "type1", "limit": centre},
        {"type": "type2", "proportion": 0.3},
        {"type": "inspections", "points": [0.8 * centre, centre, 1.2 * centre]},
    ]
    options = {"censoring": censoring, "family": _FAMILIES, "fixed": [{"shape": 8}, {"sd": 15}]}
    lots = _fields(
        {"sizes": [[4, 4, 4], [1, 11], [12]], "between_share": st.floats(0, 1)}, {"pooled": [True]}
    )
    ranked = {"design": ["rss", "erss", "mrss"], "set_size": [3, 1], "n_cycles": [4, 1]}
    return st.one_of(
        _fields(truth | {"n": [12]}, options | {"lots": lots}),
        _fields(truth | ranked, options | {"ranking_correlation": st.floats(0, 1)}),
        _fields(truth | {"design": ["records"], "n": [4]}, {}),
        _known(centre),
    )


_STRESS, _STRENGTH = 100.0, 180.0
_SIDES = {"stress": _samples(_STRESS), "strength": _samples(_STRENGTH)}
_MODEL = {"family": ["auto", "auto", *_FAMILIES, "nonparametric"], "common_shape": [False, True]}
_SERVICE = {"loads": [1000, 2.5, 1e9, 1e15], "size_ratio": [20, 0.1, 1e-15, 1e15]}
_REQUIREMENT = {"requirement": [0.9, 0.99, 0.3, 1 - 1e-12, 1e-9]}
_INDEX = {"requirement_index": [3.8, 1.0, -2.0, 37.0]}
_CONFIDENCE = {"confidence": [0.5, 0.9, 0.9999]}
_METHOD = {"method": ["wald", "likelihood_ratio", "pivotal", "bootstrap_t", "bootstrap_bca"]}
_LEVEL = _REQUIREMENT | _INDEX | _CONFIDENCE | {"side": ["lower", "upper"]}
_INTERVALS = _fields(_SIDES | {"resamples": [100]}, _MODEL | _SERVICE | _LEVEL | _METHOD)
_SCENARIOS = _fields({"name": ["a"], "stress": _simulated(_STRESS), "strength": _simulated(_STRENGTH)}, {})
_DESIGNS = {"designs": [[{"design": "rss", "set_size": 3}], [{"design": "records"}, {}]]}

# By the name of the body's schema.
_BODIES = {
    "EstimateRequest": _fields(_SIDES, _MODEL | _SERVICE | {"estimator": ["mml", "umvue"]}),
    "IntervalRequest": _INTERVALS,
    "DiagnosticsRequest": _fields(_SIDES | {"simulations": [99]}, _MODEL | _CONFIDENCE),
    "BatchRequest": _fields(
        {"items": st.lists(_INTERVALS, min_size=2, max_size=2)}, {"names": [["a", "=b"]]}
    ),
    "AllowableRequest": st.one_of(
        _fields({name: _SIDES[name] for name in given} | asked, _MODEL | _SERVICE | _CONFIDENCE | _METHOD)
        for given in (["strength"], ["stress"], _SIDES)
        for asked in (_REQUIREMENT, _INDEX)
    ),
    "CheckBody": _fields(
        {"rows": [[{"stress": 200 + 7 * n, "strength": 320 + 9 * n} for n in range(8)]]} | _REQUIREMENT,
        _SERVICE | _CONFIDENCE | {"publish": ["fuzz"], "advice": [False]},
    ),
    "StudyRequest": _fields(
        {
            "runs": [5],
            "scenarios": st.lists(_SCENARIOS, min_size=1, max_size=1),
            "intervals": st.lists(_fields({"resamples": [50]}, _METHOD), min_size=1, max_size=1),
        },
        _MODEL | _SERVICE | _LEVEL,
    ),
    "PlanRequest": st.one_of(
        _fields(
            {"reliability": [0.999, 0.95], "requirement": [0.8, 0.9], "max_n": [12, 2]},
            _CONFIDENCE | _DESIGNS | {"family": _FAMILIES, "power": [0.5, 0.999]},
        ),
        _fields(
            {
                "stress": _believed(_STRESS),
                "strength": _believed(_STRENGTH),
                "requirement": [0.5],
                "max_n": [6, 2],
            },
            _MODEL | _SERVICE | _CONFIDENCE | _DESIGNS,
        ),
        _fields(
            {
                "stress": _known(_STRESS),
                "strength": [{"fixed": {"shape": 8}}, {"family": "normal", "fixed": {"sd": 15}}, {}],
                "no_failure": _fields({"n": [5, 300, 10**9]}, {})
                | _fields({}, {"proof_load": [250, 150, 1]}),
            }
            | _REQUIREMENT,
            _SERVICE | _CONFIDENCE,
        ),
    ),
}


def _schema_name(operation):
    content = _PATHS[operation.path][operation.method.lower()].get("requestBody", {}).get("content", {})
    return content.get("application/json", {}).get("schema", {}).get("$ref", "").rpartition("/")[2]


@schemathesis.hook
def flatmap_body(context, body):
    name = _schema_name(context.operation)
    if not name or not isinstance(body, dict) or not body:
        return st.just(body)
    mixed = st.builds(
        lambda plausible, field: plausible | {field: body[field]}, _BODIES[name], st.sampled_from(list(body))
    )
    return st.sampled_from([_BODIES[name]] * 3 + [mixed, st.just(body)]).flatmap(lambda chosen: chosen)


@schemathesis.hook
def before_call(context, case, kwargs):
    """The service's log then tells the documented examples from what was drawn."""
    case.headers["X-Request-ID"] = case.meta.phase.name.value if case.meta else "other"
