"""However a sample is laid out, saved and measured, its bound never rises without a serious warning."""

from scipy.special import ndtri

import ssr_engine
from ssr_engine.tables import FileOptions, read_samples
from tests.support.exports import export
from tests.support.properties import LONG

SEEDS = range(LONG or 150)
# In standard deviations. The exports hold ten digits.
TOLERANCE = 1e-5


def bound_and_warnings(files, options):
    """The lower bound as a reliability index, and the codes of all the serious warnings."""
    reading = read_samples(files, FileOptions(**options), most_bytes=10**7, most_values=10**6)
    result = ssr_engine.interval({**reading.sides, "family": "normal", "side": "lower", "method": "wald"})
    serious = {
        warning.code for warning in [*reading.warnings, *result.warnings] if warning.severity == "serious"
    }
    return ndtri(result.interval.lower), serious


def outcome(seed):
    """How the bound compares with the clean file's, and the serious warnings that the clean file lacks."""
    written = export(seed)
    clean_bound, clean_warnings = bound_and_warnings([written.clean], {})
    try:
        bound, warnings = bound_and_warnings(written.files, written.options)
    except ssr_engine.Refusal:
        return "refused", set()
    change = "same" if abs(bound - clean_bound) < TOLERANCE else "higher" if bound > clean_bound else "lower"
    return change, warnings - clean_warnings


def test_no_layout_raises_the_bound_in_silence():
    outcomes = {seed: outcome(seed) for seed in SEEDS}
    assert [(seed, export(seed).choices) for seed in SEEDS if outcomes[seed] == ("higher", set())] == []
    # A reader that refused or doubted every file would keep that promise too. But some exports have negative
    # values, and a third have a column of noughts and ones that could be flags.
    assert sum(change == "same" for change, _ in outcomes.values()) >= 0.85 * len(SEEDS)
    assert sum(found == ("same", set()) for found in outcomes.values()) >= 0.5 * len(SEEDS)
