"""A printed limit never claims more than the computed one."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssr_engine.views.probabilities import lower_text, probability_text, upper_text
from tests.support.properties import examples


@pytest.mark.parametrize(
    ("value", "complement", "nearest", "lower", "upper"),
    [
        (0.379564, 0.620436, "0.37956", "0.37956", "0.37957"),
        (0.949996, 0.050004, "0.95000", "0.94999", "0.95000"),
        (0.99998766, 1.234e-5, "0.9999877", "0.9999876", "0.9999877"),
        (0.999999953, 4.7012e-8, "0.9999999530", "0.9999999529", "0.9999999530"),
        (1.0, 2.0919e-23, "> 0.999999999999", "0.999999999999", "1"),
        (9.996e-9, 1.0, "1.00e-8", "9.99e-9", "1.00e-8"),
        (1.0, 0.0, "1", "0.999999999999", "1"),
    ],
)
def test_digits_follow_the_smaller_tail(value, complement, nearest, lower, upper):
    found = [text(value, complement) for text in (probability_text, lower_text, upper_text)]
    assert found == [nearest, lower, upper]


@examples(1)
@given(st.floats(1e-300, 0.5))
def test_limits_are_rounded_outward(small):
    def failure(text):
        return 1 - Decimal(text)

    exact = Decimal(repr(small))
    assert Decimal(lower_text(small, 1 - small)) <= exact <= Decimal(upper_text(small, 1 - small))
    assert failure(upper_text(1 - small, small)) <= exact <= failure(lower_text(1 - small, small))
