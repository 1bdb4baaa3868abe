"""Many groups in words: a count of the verdicts, and a table with the worst group first."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ssr_engine.errors import Refusal
from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.views import figures
from ssr_engine.views.cases import Case, serious_first
from ssr_engine.views.check_summary import naming_groups
from ssr_engine.views.probabilities import lower_text, percent_text, upper_text
from ssr_engine.views.side_summary import counted
from ssr_engine.views.summary import Table, Words

_VERDICTS = {"not_met": "not met", "inconclusive": "inconclusive", "met": "met"}


def worst_first(cases: Sequence[Case]) -> list[Case]:
    """Return the groups from worst to best: those with no answer, then by verdict, then by the bound."""

    def merit(case: Case) -> tuple[float, ...]:
        result = case.outcome
        if isinstance(result, Refusal):
            return (-1,)
        if isinstance(result, AllowableResult):
            return (0, -result.allowable if result.solves_for == "strength" else result.allowable)
        rank = list(_VERDICTS).index(case.verdict) if case.verdict else 0
        bound = (
            (result.interval.lower, -result.interval.failure_upper)
            if isinstance(result, IntervalResult)
            else ()
        )
        return (rank, *bound, result.reliability, -result.failure_probability)

    return sorted(cases, key=merit)


def group_words(
    cases: Sequence[Case], file_warnings: Sequence[Caution] = (), unit: str | None = None
) -> Words:
    """Return the text to display for many groups: a count of their verdicts, their warnings and a table.

    `file_warnings` are the warnings about the whole file. Each case holds them too, as they bear on its
    verdict.
    """
    ordered = worst_first(cases)
    answered = [case for case in ordered if not isinstance(case.outcome, Refusal)]
    warnings = serious_first([*file_warnings, *_merged(ordered, file_warnings)])
    verdict = _verdict(ordered)
    advice = [
        "The confidence holds for each group alone, not for all together: among many groups, "
        "expect a few bounds to be wrong."
    ]
    if any(warning.severity == "serious" for warning in warnings):
        advice.append("Read the serious warnings below before relying on this.")
    return Words(
        _sentence(answered, len(cases), unit),
        {"met": "Every group passes", None: None}.get(verdict, "Not every group passes"),
        verdict,
        advice=advice,
        warnings=warnings,
        tables=[_table(ordered, answered, unit)],
    )


def _verdict(cases: Sequence[Case]) -> str | None:
    """Return the verdict of all the groups together, or None if there is no requirement."""
    verdicts = {case.verdict for case in cases}
    if verdicts <= {None}:
        return None
    return "met" if verdicts == {"met"} else "not_met" if "not_met" in verdicts else "inconclusive"


def _sentence(answered: Sequence[Case], total: int, unit: str | None) -> str:
    """Return text that counts the groups' verdicts or, with no requirement, gives the worst one's answer.

    `answered` holds the groups that have a result, worst first. `total` also counts the refused groups.
    """
    groups = counted(total, "group")
    if not answered:
        return f"Of {groups}, none has an answer."
    worst, result = answered[0].name, answered[0].outcome
    if isinstance(result, IntervalResult) and result.decision:
        counts = Counter(case.verdict for case in answered)
        rest = [f"{counts[name]:,} {_VERDICTS[name]}" for name in ("not_met", "inconclusive") if counts[name]]
        sentence = (
            f"With {percent_text(result.interval.confidence)} confidence, the requirement "
            f"{figures.goal_text(result.decision)} is met in {counts['met']:,} of {groups}"
            f"{'; ' if rest else ''}{', '.join(rest)}."
        )
    elif isinstance(result, AllowableResult):
        sentence = f'Of {groups}, "{worst}" is the worst. {figures.allowable_sentence(result, unit)}'
    else:
        assert not isinstance(result, Refusal)
        sentence = f'Of {groups}, "{worst}" is the worst. {figures.verdict_sentence(result)}'
    refused = total - len(answered)
    return sentence + (f" There is no answer for {counted(refused, 'group')}." if refused else "")


def _merged(cases: Sequence[Case], file_warnings: Sequence[Caution]) -> Iterator[Caution]:
    """Yield the groups' warnings other than `file_warnings`, merging those of the same code and severity.

    A merged warning has the message of the worst group that has it, and names the other groups. A group's
    refusal counts as a serious warning.
    """
    holders: dict[tuple[str, str], tuple[Caution, dict[str, None]]] = {}
    for case in cases:
        warnings = [warning for warning in case.warnings if warning not in file_warnings]
        if isinstance(case.outcome, Refusal):
            warnings.append(Caution(code="no_answer", message=case.outcome.message, severity="serious"))
        for warning in warnings:
            # Refusals have many causes under one code, and each needs its own remedy.
            key = (warning.code, warning.message if warning.code == "no_answer" else warning.severity)
            holders.setdefault(key, (warning, {}))[1][f'"{case.name}"'] = None
    for warning, names in holders.values():
        yield naming_groups(warning, list(names))


def _table(cases: Sequence[Case], answered: Sequence[Case], unit: str | None) -> Table:
    """Return a table with a row for each group."""
    cells = [_cells(case, unit) for case in cases]
    headings = list(_cells(answered[0] if answered else cases[0], unit)) if cases else ["Group"]
    numeric = [at for at, heading in enumerate(headings) if heading not in ("Group", "Verdict", "Warnings")]
    rows = [[row.get(heading, "–") for heading in headings] for row in cells]
    return Table("The groups, worst first", headings, numeric, rows)


def _cells(case: Case, unit: str | None) -> dict[str, str]:
    """Return one group's row of the table, as a text for each heading."""
    result, cells = case.outcome, {"Group": case.name or ""}
    if isinstance(result, Refusal):
        return cells | {"Verdict": "no answer", "Warnings": "no_answer"}
    if case.verdict:
        cells["Verdict"] = _VERDICTS[case.verdict]
    if isinstance(result, AllowableResult):
        suffix = f" ({unit})" if figures.allowable_unit(result, unit) else ""
        cells[figures.ALLOWABLES[result.solves_for] + suffix] = figures.allowable_text(
            result, result.allowable
        )
        cells["Estimate"] = figures.allowable_text(result, result.estimate, bound=False)
    else:
        if isinstance(result, IntervalResult) and (interval := result.interval).side != "upper":
            cells["R at least"] = lower_text(interval.lower, interval.failure_upper)
        if isinstance(result, IntervalResult) and (interval := result.interval).side != "lower":
            cells["R at most"] = upper_text(interval.upper, interval.failure_lower)
        cells["Estimate"] = figures.estimate_text(result).removeprefix("= ")
    cells["Specimens"] = " + ".join(
        f"{side.n:,}" for side in (result.stress, result.strength) if side and side.n
    )
    serious = dict.fromkeys(warning.code for warning in case.warnings if warning.severity == "serious")
    return cells | {"Warnings": ", ".join(serious)}
