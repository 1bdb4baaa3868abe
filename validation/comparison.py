"""Holds printed figures against ours, allowing for both sides' Monte-Carlo error and for rounding."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from validation.service import Json
from validation.tables import Cell

# Gaps in these are relative, and in the others absolute.
_RELATIVE = ("relative_efficiency", "mean_length_unclipped")


@dataclass(frozen=True)
class Compared:
    cell: Cell
    ours: float
    error: float
    """The standard error of the difference."""

    @property
    def relative(self) -> bool:
        return self.cell.place[2] in _RELATIVE

    @property
    def gap(self) -> float:
        """The printed figure's excess over ours."""
        return (float(self.cell.printed) - self.ours) / (self.ours if self.relative else 1)

    @property
    def score(self) -> float:
        return (float(self.cell.printed) - self.ours) / self.error


def compare(cells: Iterable[Cell], results: dict[str, Json]) -> list[Compared]:
    """`results` are by study."""
    scenarios = {(study, each["name"]): each for study in results for each in results[study]["scenarios"]}
    compared = []
    for cell in cells:
        group, position, measure = cell.place
        summary = scenarios[cell.study, cell.scenario][group][position]
        # The paper's error is ours, scaled to its number of runs.
        variance = summary[f"{measure}_se"] ** 2 * (1 + results[cell.study]["runs"] / cell.paper_runs)
        last_digit = 10.0 ** -max(len(cell.printed.partition(".")[2]), 2)
        compared.append(Compared(cell, summary[measure], math.sqrt(variance + last_digit**2 / 12)))
    return compared


def summary_lines(compared: list[Compared]) -> list[str]:
    """A Markdown table, with a row for each column of the paper's."""
    lines = [
        "| column | cells | median gap | 95th percentile | largest | mean signed gap | within 3 SE |",
        "|---|---|---|---|---|---|---|",
    ]
    for column in sorted({each.cell.column for each in compared}):
        own = [each for each in compared if each.cell.column == column]
        gaps = np.array([each.gap for each in own])
        figures = [*np.quantile(np.abs(gaps), [0.5, 0.95, 1]), gaps.mean()]
        shown = " | ".join(format(figure, ".1%" if own[0].relative else ".4f") for figure in figures)
        close = sum(abs(each.score) <= 3 for each in own)
        lines.append(f"| {column} | {len(own)} | {shown} | {close / len(own):.0%} |")
    return lines
