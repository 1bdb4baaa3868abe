"""A check's result in Prometheus's text format, with gauges for each group's latest row."""

import re
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping

from ssr_engine.schemas.checks import CheckResult, CheckRow, CheckVerdict, latest_positions
from ssr_engine.views.check.files import shown_rows

_Labels = Mapping[str, str | None]

# A gauge's name after `ssr_check_`, its help, and its value in a row. None gives no sample.
_ROW_GAUGES: dict[str, tuple[str, Callable[[CheckRow], float | None]]] = {
    "met": ("1 if the group meets its requirement, and otherwise 0.", lambda row: int(row.verdict == "met")),
    "requirement": ("The R that must be shown.", lambda row: row.requirement),
    "reliability": ("The estimate of R.", lambda row: row.reliability),
    "lower": ("The one-sided lower bound of R.", lambda row: row.lower),
    "upper": ("The one-sided upper bound of R.", lambda row: row.upper),
    "failure_probability": ("The estimate of 1 - R.", lambda row: row.failure_probability),
    "failure_upper": ("The one-sided upper bound of 1 - R.", lambda row: row.failure_upper),
    "index_lower": ("The lower bound of the reliability index.", lambda row: row.index_lower),
    "n_stress": ("The number of stresses.", lambda row: row.n_stress),
    "n_strength": ("The number of strength specimens.", lambda row: row.n_strength),
    "load_factor": (
        "The factor on every stress that would meet the requirement.",
        lambda row: row.load_factor,
    ),
}


def check_metrics(result: CheckResult, name: str | None = None, timestamp: float | None = None) -> bytes:
    """Return a check's result as Prometheus text: gauges for each group's latest row, and verdict counts.

    `name` becomes the label `check`, and `timestamp` a gauge. A refused check has `ssr_check_met` at 0 with
    no group, so that an alert fires.
    """
    every = shown_rows(result)
    rows = [every[position] for position in latest_positions(every)]
    labelled = [({"check": name} | _row_labels(row), row) for row in rows]
    lines = [
        line
        for gauge, (meaning, value) in _ROW_GAUGES.items()
        for line in _gauge(gauge, meaning, ((labels, value(row)) for labels, row in labelled))
    ]
    verdicts = (
        ({"check": name, "verdict": verdict}, sum(row.verdict == verdict for row in rows))
        for verdict in typing.get_args(CheckVerdict)
    )
    lines += _gauge("groups", "The number of groups with this verdict.", verdicts)
    lines += _gauge("timestamp_seconds", "When the check was made.", [({"check": name}, timestamp)])
    return "".join(f"{line}\n" for line in lines).encode(errors="replace")


def _row_labels(row: CheckRow) -> dict[str, str | None]:
    """Return a row's Prometheus labels: `group`, and one for each further key that identifies the row.

    In a key's name, any character that Prometheus does not allow becomes an underscore.
    """
    labels = {"group": row.group}
    for key, label in (row.model_extra or {}).items():
        name = re.sub("[^A-Za-z0-9_]", "_", key)
        while name in labels:
            name += "_"
        labels[name] = label
    return labels


def _gauge(name: str, meaning: str, samples: Iterable[tuple[_Labels, float | None]]) -> Iterator[str]:
    """Yield the HELP, TYPE and sample lines of the gauge `ssr_check_<name>`, or nothing with no values."""
    lines = [
        f"ssr_check_{name}{_labels_text(labels)} {value!r}" for labels, value in samples if value is not None
    ]
    if lines:
        yield from (f"# HELP ssr_check_{name} {meaning}", f"# TYPE ssr_check_{name} gauge", *lines)


def _labels_text(labels: _Labels) -> str:
    """Return the labels in braces, with backslashes, quotes and newlines escaped."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
    pairs = [f'{name}="{value.translate(escapes)}"' for name, value in labels.items() if value is not None]
    return f"{{{','.join(pairs)}}}" if pairs else ""
