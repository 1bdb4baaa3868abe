"""Draws docs/coverage.png: the default interval's coverage against R, beside the papers' intervals."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure
from scipy import special

from validation.scenarios import sampling, scenario, weibull
from validation.service import Json, add_url_option, connect, run_jobs

_RELIABILITIES = (0.5, 0.75, 0.9, 0.97, 0.99, 0.999, 0.9999)
_PERCENTILE = {"method": "bootstrap_percentile", "resamples": 1000}
_METHODS: dict[str, tuple[Json, str, str]] = {
    "pivotal (the default)": ({"method": "pivotal"}, "#0072B2", "o-"),
    "wald, ML": ({"method": "wald"}, "#D55E00", "^--"),
    "wald, MML": ({"method": "wald", "estimator": "mml"}, "#E69F00", "v--"),
    "percentile, within_rank": (_PERCENTILE | {"resampling": "within_rank"}, "#009E73", "s:"),
    "percentile, pooled": (_PERCENTILE | {"resampling": "pooled"}, "#CC79A7", "D:"),
}
_SIDES = {"two_sided": "Two-sided 95% interval", "lower": "95% lower bound"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_url_option(parser)
    laws = weibull(1.5), weibull(1.5)
    study = {
        "runs": 4000,
        "seed": 1,
        "scenarios": [scenario(str(true), true, laws, sampling("rss", 3, 5)) for true in _RELIABILITIES],
        "intervals": [options for options, _, _ in _METHODS.values()],
    }
    bodies = [study | {"side": side} for side in _SIDES]
    results = run_jobs(connect(parser.parse_args().url), "studies", bodies, "coverage against R")

    figure = Figure(figsize=(9, 3.9), layout="constrained")
    places = special.logit(_RELIABILITIES)
    for axes, title, result in zip(figure.subplots(1, 2, sharey=True), _SIDES.values(), results, strict=True):
        axes.axhline(95, color="#222222", linewidth=0.8)
        for position, (label, (_, colour, style)) in enumerate(_METHODS.items()):
            covered = [100 * each["intervals"][position]["coverage"] for each in result["scenarios"]]
            axes.plot(places, covered, style, color=colour, markersize=5, label=label)
            print(f"{title}, {label}:", *(f"{share:.1f}" for share in covered))
        axes.set_xticks(places, list(map(str, _RELIABILITIES)), fontsize=9)
        axes.set(title=title, xlabel="True R (logit scale)")
        axes.grid(color="#e6e6e6")
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("Coverage (%)")
    figure.legend(
        handles=figure.axes[0].lines[1:], loc="outside lower center", ncols=5, frameon=False, fontsize=9
    )
    figure.savefig(Path(__file__).parents[1] / "docs" / "coverage.png", dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    main()
