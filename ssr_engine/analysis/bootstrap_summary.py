"""Summarises the resamples of a bootstrap, and warns of problems with them."""

from collections.abc import Iterator
from typing import cast

import numpy as np
from scipy import special

from ssr_engine.analysis.limits import IntervalAnalysis
from ssr_engine.schemas.base import Caution, ResamplingName
from ssr_engine.schemas.intervals import Bootstrap, Histogram, IntervalRequest
from ssr_engine.stats.inference.bootstrap import Replicates, spread

_BINS = 40


def have_no_width(drawn: Replicates | None) -> bool:
    """Return whether all the resamples gave the same estimate, and so say nothing of the uncertainty."""
    if drawn is None:
        return False
    logits = drawn.logit[~np.isnan(drawn.logit)]
    return not logits.max(initial=-np.inf) > logits.min(initial=np.inf) + 1e-9


def resampling_warnings(request: IntervalRequest, method: str, drawn: Replicates | None) -> Iterator[Caution]:
    """Yield a warning if some resamples had no estimate, or if `resampling` was set with no bootstrap."""
    if drawn is None:
        if request.resampling:
            yield Caution(
                code="option_ignored",
                message=f"resampling has no effect on {method}. Remove it.",
            )
    elif failed := int(drawn.failed[0]):
        yield Caution(
            code="resamples_failed",
            message=f"{failed} of the {request.resamples} resamples had no finite estimate. The limits "
            'rest on the others, and may be too narrow. Use method "pivotal".',
        )


def describe_resamples(analysis: IntervalAnalysis) -> Bootstrap | None:
    """Return the `bootstrap` part of a result, with its histogram, or None if nothing was resampled."""
    bootstrap, drawn = analysis.spec.bootstrap, analysis.drawn
    if bootstrap is None or drawn is None:
        return None
    values = special.expit(drawn.logit[~np.isnan(drawn.logit)])
    # Where R rounds to 1, the bins are widened until their edges differ.
    low = max(min(float(values.min()), float(values.max()) - 1e-12), 0.0)
    counts, edges = np.histogram(values, _BINS, (low, max(float(values.max()), 1e-12)))
    return Bootstrap(
        resampling=cast(ResamplingName, bootstrap.resampling),
        resamples=bootstrap.resamples,
        failed=int(drawn.failed[0]),
        seed=analysis.seed,
        mean=float(values.mean()),
        standard_error=float(spread(drawn.logit, analysis.point.logit)[0]),
        histogram=Histogram(edges=edges.tolist(), counts=counts.tolist()),
    )
