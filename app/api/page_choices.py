"""The page's menus, written as a JavaScript module from the engine's own tables."""

import json
from typing import Any

from ssr_engine.operations.check import CheckRequest
from ssr_engine.operations.check.fields import field_kinds
from ssr_engine.operations.check.request import SideOptions
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.stats.inference.methods import METHODS
from ssr_engine.stats.model.families import FAMILIES
from ssr_engine.tables import FileOptions
from ssr_engine.views.figures import SEVERITIES

QUESTIONS: dict[str, type[IntervalRequest | AllowableRequest]] = {
    "interval": IntervalRequest,
    "stress": AllowableRequest,
    "strength": AllowableRequest,
    "load_factor": AllowableRequest,
}
"""The request behind each question that the page can ask besides the check."""


def choices_module() -> bytes:
    """Return the JavaScript that exports the families, the methods, the fields and the roles of columns."""
    of_table = [*FileOptions.model_fields, *SideOptions.model_fields]
    exports = {
        "families": {
            name: {
                "label": family.prose[0].upper() + family.prose[1:],
                "parameters": {parameter.name: parameter.examples for parameter in family.parameters},
                "spread": family.spread_name,
            }
            for name, family in FAMILIES.items()
        },
        "methods": {name: method.label for name, method in METHODS.items() if method.parametric},
        "fields": {name: _described(name) for name in CheckRequest.model_fields},
        "questions": {"check": list(CheckRequest.model_fields)}
        | {question: [*of_table, *schema.model_fields] for question, schema in QUESTIONS.items()},
        "roleLabels": {},
        "severities": SEVERITIES,
    }
    return "".join(
        f"export const {name} = {json.dumps(value)};\n" for name, value in exports.items()
    ).encode()


def _described(name: str) -> dict[str, Any]:
    """Return a check field's `description`, its `choices` or None, and whether it takes `many` values."""
    kinds = field_kinds(CheckRequest, name)
    choices = ["true", "false"] if bool in kinds else sorted(kind for kind in kinds if isinstance(kind, str))
    description = CheckRequest.model_fields[name].description
    return {
        "description": description,
        "choices": choices or None,
        "many": list in kinds and dict not in kinds,
    }
