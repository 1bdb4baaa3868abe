"""Gives each group its conditions in service, and makes a group of its own for each further value of `at`."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from ssr_engine.errors import TooLarge
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.roles.conditions import service_values, stated_transforms, with_service
from ssr_engine.tables.samples.group import Group

# There may be so many groups, which together hold so many times the values that one side may have.
_MOST_GROUPS, _COPIES = 10_000, 10


def at_each_service(groups: Sequence[Group], options: FileOptions, most_values: int) -> list[Group]:
    """Return a copy of each group for each combination of the service conditions that the option `at` gives.

    A service condition is the value of a test condition, such as a temperature, at which the answer is
    wanted. A condition with several values is added to the group's keys and name, as a column of `group_by`
    is. Without `at`, the groups are returned unchanged.
    """
    values = service_values(options)
    stated_transforms(options)  # refuses a `transform` that has no `at`
    if not values:
        return list(groups)
    count = math.prod(map(len, values.values()))
    held = sum(origin.arranged.entries.size for group in groups for origin in group.origins.values())
    most_values *= _COPIES
    if count > 1 and (count * len(groups) > _MOST_GROUPS or count * held > most_values):
        raise TooLarge(
            f"`at` asks for {count * len(groups):,} answers, on {count * held:,} values in all. The limits "
            f"are {_MOST_GROUPS:,} and {most_values:,}. Ask at fewer conditions."
        )
    varied = [name for name, given in values.items() if len(given) > 1]
    services = [dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values())]
    return [_in_service(group, service, varied) for group in with_checkpoints(groups) for service in services]


def _in_service(group: Group, service: dict[str, str], varied: Sequence[str]) -> Group:
    """Return a copy of the group whose samples have `at` set to the condition values in `service`.

    The conditions in `varied` are added to the group's name and keys. If no sample has one of the conditions,
    the returned group carries a refusal; for a group with no name, the refusal is raised.
    """
    labels = [group.name, *(f"{name}={service[name]}" for name in varied)]
    group = replace(
        group,
        name=" / ".join(filter(None, labels)) if varied else group.name,
        keys=group.keys | {name: service[name] for name in varied},
        samples={side: with_service(sample, service) for side, sample in group.samples.items()},
        service=service,
    )
    used = {name for sample in group.samples.values() for name in sample.get("at", ())}
    if group.refusal or not (unused := [name for name in service if name not in used]):
        return group
    refusal = UnreadableFile(
        f"`at` names {quoted(unused[0])}, but no specimen has that condition, or `at` has named its column "
        "already. Fill the column in, or leave the option out."
    )
    if group.name is None:
        raise refusal
    return replace(group, samples={}, origins={}, refusal=refusal)
