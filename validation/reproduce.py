"""Repeats the papers' simulation tables on a running service, and compares them cell by cell."""

import argparse
import csv
from pathlib import Path

from validation.comparison import Compared, compare, summary_lines
from validation.service import add_url_option, connect, run_jobs
from validation.tables import TABLES, shipped


def _write(compared: list[Compared], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["study", "scenario", "column", "printed", "ours", "standard_error", "score"])
        for each in compared:
            cell = each.cell
            figures = (f"{figure:.5g}" for figure in (each.ours, each.error, each.score))
            writer.writerow([cell.study, cell.scenario, cell.column, cell.printed, *figures])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_url_option(parser)
    parser.add_argument("--table", action="append", choices=TABLES, help="only this table; may be repeated")
    parser.add_argument("--output", type=Path, default=Path("build/validation"), help="where each cell goes")
    args = parser.parse_args()
    http = connect(args.url)
    for name in args.table or TABLES:
        table = TABLES[name]
        results = run_jobs(http, "studies", [shipped(study) for study in table.studies], name)
        cells = (cell for row in table.rows() for cell in table.cells(row))
        compared = compare(cells, dict(zip(table.studies, results, strict=True)))
        path = args.output / f"{name}.csv"
        _write(compared, path)
        print(f"\n{name}; every cell is in {path}\n", *summary_lines(compared), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
