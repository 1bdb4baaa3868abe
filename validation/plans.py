"""Checks, on a running service, each kind of plan by a study of the test that it proposes."""

import argparse
from collections.abc import Iterator

import httpx

from validation.scenarios import sampling, scenario, weibull
from validation.service import Json, add_url_option, connect, run_jobs

TOLERANCE = 0.03
_POWER, _RUNS = 0.8, 5000
_ONLY_IN_PLANS = ("stress", "strength", "designs", "no_failure", "reliability", "max_n")


def _believed(family: str, **parameters: float) -> Json:
    return {"distribution": {"family": family, **parameters}}


_KNOWN: Json = {"design": "known"}
_LOAD = _believed("constant", value=100) | _KNOWN
_PEAKS = _believed("gumbel", location=70, scale=5)
_STRESS, _STRENGTH = _believed("weibull", shape=8, scale=100), _believed("weibull", shape=8, scale=178)
_STATED = _STRENGTH | {"fixed": {"shape": 8}}
_NORMAL = _believed("normal", mean=160, sd=12)
_SHOW: Json = {"requirement": 0.95}
_IN_SERVICE: Json = {"loads": 100, "size_ratio": 2, "requirement_index": 2.5}
_RANKED = [{"design": "rss", "set_size": size} for size in (3, 5)]

AUTO: Json = _SHOW | {"stress": _STRESS, "strength": _STRENGTH, "family": "auto"}
_PLANS: dict[str, Json] = {
    "no failure, no spread": _SHOW
    | {"stress": _LOAD, "strength": _STRENGTH, "family": "auto", "no_failure": {}},
    "no failure, load for 10 units": _SHOW | {"stress": _LOAD, "strength": _STATED, "no_failure": {"n": 10}},
    "no failure, units at a load, in service": _IN_SERVICE
    | {
        "stress": _PEAKS | _KNOWN,
        "strength": _NORMAL | {"family": "normal", "fixed": {"sd": 12}},
        "no_failure": {"proof_load": 135},
    },
    "constant stress": _SHOW | {"stress": _LOAD, "strength": _STRENGTH},
    "constant stress, fixed shape": _SHOW | {"stress": _LOAD, "strength": _STATED},
    "constant strength, Gumbel, 100 loads": {"requirement": 0.99, "loads": 100, "family": "gumbel"}
    | {"stress": _PEAKS, "strength": _believed("constant", value=135) | _KNOWN},
    "nonparametric, constant stress": AUTO | {"stress": _LOAD, "family": "nonparametric"},
    "nonparametric": AUTO | {"family": "nonparametric"},
    "auto, constant stress": AUTO
    | {"stress": _LOAD, "designs": [{"design": "srs"}, _RANKED[0] | {"ranking_correlation": 0.8}]},
    "auto": AUTO,
    "auto, known stress, in service": _IN_SERVICE
    | {"stress": _PEAKS | _KNOWN, "strength": _believed("normal", mean=185, sd=12), "family": "auto"},
    "separate shapes": _SHOW
    | {"stress": _believed("weibull", shape=4, scale=90), "strength": _STRENGTH, "common_shape": False},
    "Gumbel against normal, in service": _IN_SERVICE
    | {"stress": _PEAKS | {"family": "gumbel"}, "strength": _NORMAL, "family": "normal"},
    "R = 0.99 alone": {"reliability": 0.99, "requirement": 0.95, "designs": [{}, *_RANKED]},
    "R = 0.9 alone": {"reliability": 0.9, "requirement": 0.8, "designs": [{}, *_RANKED]},
}


def _proposed(body: Json, result: Json) -> Iterator[tuple[str, Json, Json]]:
    """Each test of a plan: its label, the plan's answer, and a scenario that carries it out."""
    if test := result["no_failure"]:
        stopped = {"n": test["n"], "censoring": {"type": "type1", "limit": test["proof_load"]}}
        sides = {"stress": body["stress"], "strength": body["strength"] | stopped}
        yield f"at {test['proof_load']:.1f}", test, sides
    for asked, sized in zip(body.get("designs", [{}]), result["designs"], strict=False):
        set_size = sized["set_size"] or 1
        drawn = asked | sampling(sized["design"], set_size, sized["n"] // set_size)
        if "reliability" in body:
            sides = scenario("", body["reliability"], (weibull(1.5), weibull(1.5)), drawn)
        else:
            sides = {
                name: body[name] | ({} if "design" in body[name] else drawn)
                for name in ("stress", "strength")
            }
        yield sized["design"] + f" of {set_size}" * (set_size > 1), sized, sides


def check(http: httpx.Client, name: str) -> Iterator[bool]:
    body = _PLANS[name]
    [result] = run_jobs(http, "plans", [body | {"seed": 1}], "plan")
    shared = {field: value for field, value in body.items() if field not in _ONLY_IN_PLANS}
    study = shared | {"runs": _RUNS, "seed": 2, "side": "lower", "estimators": [], "intervals": [{}]}
    for label, sized, sides in _proposed(body, result):
        [studied] = run_jobs(http, "studies", [study | {"scenarios": [sides | {"name": label}]}], "study")
        found = studied["scenarios"][0]["intervals"][0]
        # A run with no bound shows nothing.
        power = found["power"] * (1 - found["failed"] / _RUNS)
        print(
            f"{name}, {label}: n = {sized['n']}; the plan says {sized['power']:.3f} ± "
            f"{sized.get('power_se', 0):.3f}, and the study finds {power:.3f} ± {found['power_se']:.3f}",
            flush=True,
        )
        yield abs(power - sized["power"]) <= TOLERANCE and (
            "no_failure" in body or power >= _POWER - TOLERANCE
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_url_option(parser)
    parser.add_argument("--only", default="", help="check only the plans whose names hold this")
    args = parser.parse_args()
    http = connect(args.url)
    agreed = [each for name in _PLANS if args.only in name for each in check(http, name)]
    print(f"{sum(agreed)} of {len(agreed)} tests have their power within {TOLERANCE}.")
    raise SystemExit(not all(agreed))


if __name__ == "__main__":
    main()
