"""The OpenAPI document. Routes read their own bodies, so they describe them here."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel

from app.api.problems import Problem

_REFERENCE = "#/components/schemas/{model}"


def json_body(schema: type[BaseModel], examples: Mapping[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra` for a JSON body. `examples` maps a name to a body, and tests run each."""
    media = {
        "schema": {"$ref": _REFERENCE.format(model=schema.__name__)},
        "examples": {name: {"value": body} for name, body in examples.items()},
    }
    body = {"required": True, "content": {"application/json": media}}
    return {"requestBody": body, "x-schemas": _schemas(schema)}


def _schemas(model: type[BaseModel]) -> dict[str, Any]:
    schema = model.model_json_schema(ref_template=_REFERENCE)
    return {**schema.pop("$defs", {}), model.__name__: schema}


def complete_document(app: FastAPI) -> None:
    """Make `app.openapi()` add the bodies' schemas, the problem document and the key."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema:
            return app.openapi_schema
        document = generate()
        components = document.setdefault("components", {})
        schemas = _schemas(Problem)
        for operations in document["paths"].values():
            for operation in operations.values():
                schemas |= operation.pop("x-schemas", {})
                if "401" in operation["responses"]:
                    operation["security"] = [{"key": []}, {}]
        components["schemas"] = dict(sorted((schemas | components.get("schemas", {})).items()))
        for schema in components["schemas"].values():
            # A generated client sends each default, and under `auto` a `perfect` that is sent is believed.
            schema.get("properties", {}).get("ranking", {}).pop("default", None)
        components["securitySchemes"] = {
            "key": {"type": "http", "scheme": "bearer", "description": "One of `SSR_API_KEYS`, if it is set."}
        }
        return document

    app.openapi = openapi  # type: ignore[method-assign]
