"""Says when a process changed, in the terms of the table."""

from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.tables import SIDES, Group


def with_change_times(result: IntervalResult, group: Group) -> IntervalResult:
    """Return the result with the table's date or time of a change added to each `process_changed` warning."""
    warnings = result.warnings
    for side in SIDES:
        position = getattr(result, side).changed_at
        if position is not None and (times := group.times(side)) is not None:
            plain = f"From value {position + 1:,} on, the {side} "
            dated = f"From {times.text(position)} on, which is value {position + 1:,}, the {side} "
            dated = dated.replace("From ", "From time ") if times.kind == "number" else dated
            warnings = [
                warning.model_copy(update={"message": warning.message.replace(plain, dated)})
                for warning in warnings
            ]
    return result if warnings is result.warnings else result.model_copy(update={"warnings": warnings})
