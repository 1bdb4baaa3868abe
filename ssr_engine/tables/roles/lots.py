"""Carries a column of lots into a sample."""

from collections.abc import Sequence
from typing import Any

from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.roles.specimen_column import SpecimenColumn


def sample_fields(columns: Sequence[SpecimenColumn], options: FileOptions) -> dict[str, Any]:
    """Return the sample's field `lots`, with each specimen's lot."""
    return {"lots": columns[0].labels()}
