"""Applies a check's overrides, so that each case has its own requirement and model."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from ssr_engine.errors import InvalidRequest
from ssr_engine.operations.check.cases import CheckCase
from ssr_engine.operations.check.fields import REQUIREMENTS
from ssr_engine.operations.check.request import CheckRequest, Override
from ssr_engine.prepare.requirements import requirement_of
from ssr_engine.tables import label_key, listed, quoted

_CasesByLabel = dict[str, dict[str, set[int]]]
"""For each column of `group_by` and each label in it, the positions of the cases that have that label."""


def options_by_case(cases: Sequence[CheckCase], request: CheckRequest) -> list[CheckRequest]:
    """Return, for each case, the check's request with the overrides that match the case applied.

    Refuse an override that matches no case, and a case that is left with no requirement.
    """
    if not request.overrides:
        return [request] * len(cases)
    index: _CasesByLabel = defaultdict(lambda: defaultdict(set))
    for position, case in enumerate(cases):
        for column, label in case.keys.items():
            index[label_key(column)][label_key(label)].add(position)
    matching: list[tuple[int, ...]] = [()] * len(cases)
    for number, override in enumerate(request.overrides):
        pointer = f"/overrides/{number}/where"
        found = set.intersection(*_matches_by_column(override, index, cases, pointer))
        if not found:
            raise InvalidRequest(f"{pointer}: No group has all of these labels. Correct them.", pointer)
        for position in found:
            matching[position] += (number,)

    @cache
    def overridden(numbers: tuple[int, ...]) -> CheckRequest:
        return _overridden(overridden(numbers[:-1]), request.overrides[numbers[-1]]) if numbers else request

    options = list(map(overridden, matching))
    for case, applied in zip(cases, options, strict=True):
        if requirement_of(applied) is None:
            raise InvalidRequest(
                f"The group {quoted(case.group.name)} has no requirement. Give `requirement` for the whole "
                "check, or an override for this group.",
                "/requirement",
            )
    return options


def _matches_by_column(
    override: Override, index: _CasesByLabel, cases: Sequence[CheckCase], pointer: str
) -> Iterator[set[int]]:
    """Yield, for each column in an override's `where`, the positions of the cases with a label it lists.

    Refuse a column that the table is not grouped by, and a label that no case has.
    """
    for column, labels in override.where.items():
        if (by_label := index.get(label_key(column))) is None:
            remedy = f"Use {listed(map(quoted, cases[0].keys))}." if index else "Add `group_by`."
            raise InvalidRequest(
                f"{pointer}: The table is not grouped by {quoted(column)}. {remedy}", pointer
            )
        wanted = [labels] if isinstance(labels, str) else labels
        for label in wanted:
            if label_key(label) not in by_label:
                key = next(key for key in cases[0].keys if label_key(key) == label_key(column))
                present = listed(map(quoted, dict.fromkeys(case.keys[key] for case in cases)))
                raise InvalidRequest(
                    f"{pointer}: No group has {quoted(label)} in {quoted(column)}. Use one of {present}, or "
                    "remove the override.",
                    pointer,
                )
        yield set().union(*(by_label[label_key(label)] for label in wanted))


def _overridden(request: CheckRequest, override: Override) -> CheckRequest:
    """Return the request updated with the fields that the override sets.

    Setting either `requirement` or `requirement_index` replaces both.
    """
    names = override.model_fields_set - {"where"}
    if names & REQUIREMENTS:
        names |= REQUIREMENTS
    return request.model_copy(update={name: getattr(override, name) for name in names})
