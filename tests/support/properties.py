"""How long the tests of extreme input run. They are short and seeded; `make fuzz` makes them neither."""

import os

from hypothesis import HealthCheck, settings

LONG = int(os.environ.get("SSR_TEST_FUZZ_EXAMPLES", 0))


def examples(share: float) -> settings:
    return settings(
        derandomize=not LONG,
        max_examples=round(share * (10 * LONG or 250)),
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
