"""The OpenAPI document. Routes read their own bodies, so they describe them here."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel

from app.api.problems import FileProblem, Problem

_REFERENCE = "#/components/schemas/{model}"
_KEY = {"type": "http", "scheme": "bearer", "description": "One of `SSR_API_KEYS`, if it is set."}


def json_body(schema: type[BaseModel], examples: Mapping[str, Any]) -> dict[str, Any]:
    """Return a route's `openapi_extra` for a JSON body. `examples` maps a name to a body; tests run each."""
    media = {
        "schema": {"$ref": _REFERENCE.format(model=schema.__name__)},
        "examples": {name: {"value": body} for name, body in examples.items()},
    }
    body = {"required": True, "content": {"application/json": media}}
    return {"requestBody": body, "x-schemas": _schemas(schema)}


def query_parameters(model: type[BaseModel]) -> list[dict[str, Any]]:
    """Describe each field of a model as a query parameter. A field that is an object is given as text."""
    fields = _schemas(model)[model.__name__]
    _leave_defaults_to_the_service(fields)
    parameters = []
    for name, field in fields["properties"].items():
        description = field.pop("description")
        if "$ref" in (text := json.dumps(field)) or '"object"' in text:
            field, description = {"type": "string"}, f"{description} In a query, give it as JSON."
        parameters.append({"name": name, "in": "query", "description": description, "schema": field})
    return parameters


def complete_document(app: FastAPI) -> None:
    """Make `app.openapi()` add the schemas of request bodies and errors, and the API key's scheme."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema:
            return app.openapi_schema
        document = generate()
        components = document.setdefault("components", {})
        bodies: dict[str, Any] = {}
        for operations in document["paths"].values():
            for operation in operations.values():
                bodies |= operation.pop("x-schemas", {})
                if "401" in operation["responses"]:
                    operation["security"] = [{"key": []}, {}]
        schemas = _schemas(Problem) | _schemas(FileProblem) | bodies | components.get("schemas", {})
        for schema in _nested([schemas[name] for name in bodies]):
            _leave_defaults_to_the_service(schema)
        for schema in _nested(schemas):
            # For a discriminator, a generated client would make even a simple sample name its design.
            if schema.get("discriminator", {}).get("propertyName") == "design":
                del schema["discriminator"]
        components["schemas"] = dict(sorted(schemas.items()))
        components["securitySchemes"] = {"key": _KEY}
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _schemas(model: type[BaseModel]) -> dict[str, Any]:
    """Return the JSON schemas of a model and of all the models in it, by name."""
    schema = model.model_json_schema(ref_template=_REFERENCE)
    return {**schema.pop("$defs", {}), model.__name__: schema}


def _leave_defaults_to_the_service(schema: dict[str, Any]) -> None:
    """Remove each field's default from a JSON schema, in place, and state it in the field's description.

    A generated TypeScript client makes a field with a default required, and a Python one always sends it. The
    service would take that value for the user's choice, which matters for `ranking` under `auto`, and for any
    field that would then override a check's own config.
    """
    for name, field in schema.get("properties", {}).items():
        default = field.pop("default", None)
        # The default of `ranking` depends on the family, as its description says.
        if default not in (None, [], {}) and name != "ranking":
            field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".strip()


def _nested(node: Any) -> Iterator[dict[str, Any]]:
    """Yield every JSON object in a schema, the schema included."""
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _nested(child)
