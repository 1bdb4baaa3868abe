"""Requests at the edges of floating point and of every option, for Hypothesis to draw."""

from hypothesis import strategies as st

from tests.engine.helpers import METHODS

FAMILIES = ["weibull", "exponential", "lognormal", "normal", "gumbel"]
positive = st.floats(5e-324, 1.7e308) | st.floats(0.1, 10)
signed = st.floats(-1.7e308, 1.7e308) | st.floats(-10, 10)
chance = st.floats(0, 1, exclude_min=True, exclude_max=True)
distributions = st.one_of(
    st.fixed_dictionaries({"family": st.just(family), **parameters})
    for family, parameters in {
        "weibull": {"shape": positive, "scale": positive},
        "exponential": {"mean": positive},
        "lognormal": {"mu": st.floats(-700, 700), "sigma": positive},
        "normal": {"mean": signed, "sd": positive},
        "gumbel": {"location": signed, "scale": positive},
        "constant": {"value": signed},
    }.items()
)
counts = st.sampled_from([1, 2, 7, 1000, 10**8])
numbers = st.sampled_from(
    [
        positive,
        signed,
        st.floats(1, 3),
        st.floats(100, 101),
        st.floats(1, 1 + 1e-14),
        st.floats(1e-322, 1e-318),
        st.floats(1e307, 1.7e308),
        st.sampled_from([1.0, 2.0]),
        st.floats(1, 3) | st.sampled_from([1e-200, 1e200]),
    ]
)


@st.composite
def sides(draw):
    design = draw(
        st.sampled_from(
            ["srs", "srs", "rss", "erss", "mrss", "prss", "ranked", "records", "summary", "known", "known"]
        )
    )
    if design == "known":
        return {"design": design, "distribution": draw(distributions)}
    if design == "summary":
        return {"design": design, "n": draw(counts), "mean": draw(signed), "sd": draw(positive)}
    set_size, cycles = draw(st.integers(1, 4)), draw(st.integers(1, 3))
    side = {"design": design, "family": draw(st.sampled_from([None] * 8 + FAMILIES))}

    def filled(items):
        flat = draw(st.lists(items, min_size=set_size * cycles, max_size=set_size * cycles))
        rows = [flat[start : start + set_size] for start in range(0, len(flat), set_size)]
        return rows if design.endswith("rss") else flat

    side["cycles" if design.endswith("rss") else "values"] = filled(draw(numbers))
    if design != "records" and draw(st.booleans()):
        side["censored"] = filled(st.sampled_from([False, False, True]))
    if not draw(st.integers(0, 7)):
        side["fixed"] = {draw(st.sampled_from(["shape", "shape", "sigma", "sd", "scale"])): draw(positive)}
    if design == "srs" and draw(st.booleans()):
        side["lots"] = filled(st.integers(1, 3))
    elif design == "srs" and draw(st.booleans()):
        ends = st.lists(draw(numbers), min_size=2, max_size=2).map(sorted)
        rows = st.tuples(ends, st.sampled_from([["low"], ["high"], ["low", "high"]]), counts)
        side["ranges"] = [
            dict(zip(names, pair, strict=False), count=count)
            for pair, names, count in draw(st.lists(rows, max_size=5))
        ]
        if draw(st.booleans()):
            side |= {"values": [], "censored": None}
    if design == "ranked":
        ranked = draw(st.sampled_from([2, 5, 100]))
        side |= {"set_size": ranked, "ranks": filled(st.integers(1, ranked))}
    if design == "rss":
        side["ranking"] = draw(st.sampled_from(["perfect", "imperfect"]))
    return side | ({"percentile": draw(st.floats(1e-9, 0.5))} if design == "prss" else {})


model = {
    "family": st.sampled_from([*FAMILIES, "weibull", "nonparametric", "auto", "auto"]),
    "loads": st.sampled_from([1, 1, 1, 2.5, 1e15]),
    "size_ratio": st.sampled_from([1, 1, 1, 1e-15, 30, 1e15]),
    "common_shape": st.sampled_from([None, None, False, True]),
}
method = {
    "method": st.sampled_from([None, None, None, *METHODS]),
    "estimator": st.sampled_from(["ml"] * 6 + ["mml", "umvue"]),
    "resamples": st.just(60),
    "inner_resamples": st.just(3),
    "resampling": st.sampled_from([None] * 4 + ["within_rank", "pooled", "parametric"]),
}
level = {
    "confidence": st.sampled_from([0.5, 0.9, 0.95, 0.9999]),
    "side": st.sampled_from(["two_sided", "lower", "upper"]),
    "requirement": st.none() | chance,
}
data = {"stress": sides(), "strength": sides(), "seed": st.just(1)}
intervals = st.fixed_dictionaries(data | model | method | level)
allowables = st.fixed_dictionaries(
    model
    | {"stress": st.none() | sides(), "strength": st.none() | sides()}
    | {"confidence": level["confidence"], "requirement": chance}
)
