"""The check as a Python function: frames, arrays and paths in, and an answer that suits a notebook out."""

import importlib
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssr_engine.errors import InvalidRequest
from ssr_engine.operations.check import InputTable, parse_check, prepare_check
from ssr_engine.operations.check.fields import field_text
from ssr_engine.operations.check.inputs import read_file
from ssr_engine.operations.check.outcome import CheckOutcome
from ssr_engine.schemas.checks import CheckVerdict
from ssr_engine.tables import SIDES
from ssr_engine.tables.formats import frame_grid
from ssr_engine.views.check import CheckFormat, render_check
from ssr_engine.views.check.files import check_dict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Record(dict[str, Any]):
    """A dict whose keys are also its attributes, so that `row["verdict"]` is `row.verdict`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


@dataclass(frozen=True, repr=False, eq=False)
class CheckAnswer:
    """What `check` returns: the verdict, a row for each group, and these as a dict, a frame or a plot.

    >>> import ssr_engine
    >>> answer = ssr_engine.check("examples/bracket.csv", requirement=0.999)
    >>> answer
    <Check met: The requirement R ≥ 0.999 is met: ...>
    >>> answer.rows[0]["n_strength"], answer.to_dict()["provenance"]["check"]["family"]
    (30, 'auto')
    """

    _outcome: CheckOutcome

    @property
    def verdict(self) -> CheckVerdict:
        """The worst of the rows' verdicts: `error`, `not_met`, `inconclusive` or `met`."""
        return self._outcome.result.verdict

    @property
    def message(self) -> str:
        """The verdict in one sentence."""
        return self._outcome.result.message

    @cached_property
    def rows(self) -> list[Record]:
        """A flat dict for each group, in the table's order."""
        return [Record(row.flat()) for row in self._outcome.result.rows]

    @property
    def warnings(self) -> list[Record]:
        """Each warning's `code`, `message` and `severity`, and the positions of the `rows` that have it."""
        return [Record(warning.model_dump()) for warning in self._outcome.result.warnings]

    @property
    def provenance(self) -> Record:
        """The `version`, the hashes of the `inputs`, and in `check` the fields that repeat this answer."""
        return Record(self._outcome.result.provenance.model_dump())

    def to_dict(self) -> dict[str, Any]:
        """Return the whole result as the command's `--json` and the HTTP API give it."""
        return check_dict(self._outcome.result)

    def to_frame(self, library: str | None = None) -> Any:
        """Return the rows as a frame of `pandas` or of `polars`: by default, the first that is installed."""
        if library not in (None, "pandas", "polars"):
            raise InvalidRequest(f'The library is "pandas" or "polars", not {library!r}.')
        names = dict.fromkeys(name for row in self.rows for name in row)
        columns = {name: [row.get(name) for row in self.rows] for name in names}
        for name in [library] if library else ["pandas", "polars"]:
            try:
                return importlib.import_module(name).DataFrame(columns)
            except ModuleNotFoundError:
                continue
        raise ModuleNotFoundError(
            f"A frame needs {library or 'pandas or polars'}. Install it, or use `rows`."
        )

    def render(self, format: CheckFormat) -> bytes:
        """Return the bytes of a file in this format: `json`, `csv`, `junit`, `html` or `prometheus`."""
        return render_check(self._outcome, format)

    def plot(self, kind: Any = None, row: int | None = None) -> "Figure":
        """Return a Matplotlib figure: one group's stresses and strengths, or the bounds of several groups.

        `row` picks one row by its position, and `kind` another of the report's plots.
        """
        from ssr_engine.views.plots.check import check_figure

        return check_figure(self._outcome, kind, row)

    def __bool__(self) -> bool:
        """Return whether the verdict is `met`, so that `assert check(...)` cannot pass a part that fails."""
        return self.verdict == "met"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CheckAnswer) and self._outcome.result == other._outcome.result

    def __repr__(self) -> str:
        return f"<Check {self.verdict}: {self.message}>"

    def _repr_html_(self) -> str:
        """Return the HTML that a notebook shows."""
        from ssr_engine.views.report.notebook import notebook_html

        return notebook_html(self._outcome.result)


def check(table: Any = None, strength_table: Any = None, /, **fields: Any) -> CheckAnswer:
    """Say whether each group of a table meets a requirement on R = P(stress < strength).

    `table` is a path, a pandas or Polars frame, a mapping of columns or a list of records. With
    `strength_table`, the first holds the stresses. `stress` and `strength` are each a column's name, an array
    of values, or a number for a constant. The other keywords are the fields of a check, such as
    `requirement`, `group_by` and `loads`.
    Bad input raises a `Refusal` that names the field or the cell.

    >>> import ssr_engine
    >>> ssr_engine.check("examples/bracket.csv", requirement=0.999).verdict
    'met'
    >>> answer = ssr_engine.check(stress=300, strength=[412, 398, 441, 376, 405, 420], requirement=0.999)
    >>> answer.verdict, answer.rows[0]["load_factor"] < 1
    ('inconclusive', True)
    """
    arrays: dict[str, Any] = {}
    for side in SIDES:
        given = fields.get(side)
        if given is None or isinstance(given, str):
            continue
        del fields[side]
        if isinstance(given, dict | int | float) or getattr(given, "ndim", None) == 0:
            _set_known(fields, side, given)
        else:
            arrays[side] = given
    request = parse_check(fields)
    prepared = prepare_check(_input_tables([table, strength_table], arrays), request)
    return CheckAnswer(CheckOutcome(prepared.work().result(), prepared))


def _set_known(fields: dict[str, Any], side: str, known: Any) -> None:
    """Store a constant or a stated distribution in `fields`, as `known_stress` or `known_strength`.

    Raise `InvalidRequest` if that field already holds something different. An equal value is accepted,
    because fields copied from an earlier answer's provenance may already include it.
    """
    name = f"known_{side}"
    if fields.get(name) is not None and field_text(fields[name]) != field_text(known):
        raise InvalidRequest(f"`{side}` and `{name}` both give the {side}. Keep one.")
    fields[name] = known


def _input_tables(given: list[Any], arrays: dict[str, Any]) -> list[InputTable]:
    """Return the tables that a check reads: the given tables, plus one made from any arrays of values.

    The table of arrays comes first if it holds the stresses, and otherwise last. Raise `InvalidRequest` if
    there are no data, or if the arrays leave a given table with no side to supply.
    """
    tables = [_input_table(table) for table in given if table is not None]
    if not (tables or arrays):
        raise InvalidRequest("There are no data. Give a table, or arrays for `stress` and `strength`.")
    if tables and len(tables) + len(arrays) > 2:
        raise InvalidRequest("The arrays leave a table with no side to give. Leave out one or the other.")
    if arrays:
        tables.insert(0 if "stress" in arrays else len(tables), InputTable(frame_grid(arrays)))
    return tables


def _input_table(table: Any) -> InputTable:
    """Return a path, the bytes of a file, an open file or a frame as a table to read."""
    if isinstance(table, str | os.PathLike):
        return read_file(Path(table))
    content = table.read() if callable(getattr(type(table), "read", None)) else table
    if isinstance(content, str | bytes):
        return InputTable(content.encode() if isinstance(content, str) else content)
    return InputTable(frame_grid(table))
