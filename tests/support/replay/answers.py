"""Makes the calls, and keeps what a program could rely on in each answer.

A collection that may grow is kept as an object, so that an addition moves nothing. Only names that every
release has are imported.
"""

import csv
import inspect
import io
import json
import re
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress

import ssr_engine
from app.cli import main
from app.settings import Settings
from tests.support.replay.calls_0_1_0 import RSS

_HEADERS = ("content-type", "content-disposition", "location", "retry-after", "cache-control")
# These differ from run to run, so only their type is kept.
_PASSING = ("id", "created_at", "started_at", "finished_at", "expires_at", "next_cursor")
# The lists whose entries are told apart by these fields, and not by their place.
_NAMED_BY = {"warnings": ("code",), "candidates": ("stress_family", "strength_family", "common_shape")}


def _present(names):
    return dict.fromkeys(sorted(map(str, names)), True)


def _kept(value, name=""):
    if name in _PASSING:
        return type(value).__name__
    if name in _NAMED_BY and isinstance(value, list):
        value = {" ".join(str(entry[field]) for field in _NAMED_BY[name]): entry for entry in value}
    if isinstance(value, dict):
        return {field: _kept(entry, field) for field, entry in value.items()}
    if isinstance(value, list):
        return [_kept(entry) for entry in value]
    return float(f"{value:.12g}") if isinstance(value, float) else value


def _cell(text):
    with suppress(ValueError):
        return float(text)
    return text


def _properties(schema, document):
    """A schema's fields. One that is a choice of kinds has those that all its kinds have, in any form."""
    if "discriminator" not in schema:
        return schema.get("properties", {})
    schemas = document["components"]["schemas"]
    kinds = [schemas[kind["$ref"].rpartition("/")[2]]["properties"] for kind in schema["oneOf"]]
    return {
        name: {"anyOf": [form for kind in kinds for form in kind[name].get("anyOf", [kind[name]])]}
        for name in kinds[0]
        if all(name in kind for kind in kinds)
    }


def _outline(document):
    """The names in the OpenAPI document that a generated client is made of."""
    operations = {
        operation["operationId"]: {
            "route": f"{method} {path}",
            "parameters": _present(parameter["name"] for parameter in operation.get("parameters", [])),
            "statuses": _present(operation["responses"]),
        }
        for path, item in document["paths"].items()
        for method, operation in item.items()
    }
    schemas = {
        model: {
            name: _present(
                choice
                for form in field.get("anyOf", [field])
                for choice in form.get("enum", [form["const"]] if "const" in form else [])
            )
            for name, field in _properties(schema, document).items()
        }
        for model, schema in document["components"]["schemas"].items()
    }
    return {"operations": operations, "schemas": schemas}


def _body(response):
    media = response.headers.get("content-type", "")
    if response.url.path == "/openapi.json":
        return _outline(response.json())
    if response.url.path == "/metrics":
        return _present(re.findall(r"^# TYPE ((?:ssr|process)_\w+(?<!_created) \w+)", response.text, re.M))
    if "json" in media and response.content:
        return _kept(response.json())
    if "csv" in media:
        rows = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
        return _kept([{column: _cell(text) for column, text in row.items()} for row in rows])
    return _present(mark for mark in ("<html", "<svg", "PNG\r\n") if mark in response.text[:1000])


def _seen(response, body=True):
    headers = {name: response.headers[name] for name in _HEADERS if name in response.headers}
    return {
        "status": response.status_code,
        "headers": {name: re.sub("[0-9a-f]{32}", "ID", value) for name, value in headers.items()},
        "body": _body(response) if body else _present(response.json()),
    }


def of_requests(calls, http):
    for name, (method, path, arguments) in calls.REQUESTS.items():
        yield name, _seen(http.request(method, path, **arguments))


def _key(calls, kind):
    return {"Idempotency-Key": f"{calls.__name__} {kind}"}


def of_jobs(calls, http):
    for kind, body in calls.JOBS.items():
        accepted = http.post(f"/v1/jobs/{kind}", json=body, headers=_key(calls, kind))
        job = accepted.headers["location"]
        yield f"{kind} accepted", _seen(accepted, body=False)
        yield f"{kind} ended", _seen(http.get(job, params={"wait": 100}))
        yield f"{kind} as CSV", _seen(http.get(f"{job}/result.csv"))
    if not (endless := getattr(calls, "ENDLESS_JOB", None)):
        return
    yield "listed", _seen(http.get("/v1/jobs", params={"limit": 2}))
    reused = http.post("/v1/jobs/intervals", json=endless, headers=_key(calls, "intervals"))
    yield "key reused", _seen(reused)
    job = http.post("/v1/jobs/intervals", json=endless).headers["location"]
    yield "cancelled", _seen(http.post(f"{job}/cancel"), body=False)
    yield "no result", _seen(http.get(f"{job}/result.csv"))
    yield "deleted", _seen(http.delete(job))


def of_commands(calls, folder):
    for name, text in (calls.FILES | {"request.json": json.dumps(RSS)}).items():
        (folder / name).write_text(text)
    for command in calls.COMMANDS:
        before = set(folder.iterdir())
        with chdir(folder), redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()):
            try:
                status = main(command.split())
            except SystemExit as stop:
                status = stop.code
        text = output.getvalue()
        if "--json" in command:
            said = _kept(json.loads(text))
        elif "--help" in command:
            said = _present(re.findall(r"(?:^  |, )(--[a-z-]+)", text, re.M))
        else:
            said = _present(re.findall(r"(?<![\d.])\d+\.\d+(?!\.?\d)", text.partition("Warning:")[0]))
        written = _present(path.name for path in set(folder.iterdir()) - before)
        yield command, {"status": status, "body": said, "written": written}


def of_library(calls):
    public = {name: getattr(ssr_engine, name) for name in ssr_engine.__all__}
    yield (
        "names",
        {
            name: dict(enumerate(inspect.signature(value).parameters)) if inspect.isfunction(value) else {}
            for name, value in public.items()
        },
    )
    fields = Settings.model_fields.items()
    yield "settings", {name: {} if field.default_factory else field.default for name, field in fields}
    for name, (function, schema, body) in calls.LIBRARY.items():
        try:
            answer = public[function](ssr_engine.parse(public[schema], body)).model_dump()
        except ssr_engine.Refusal as refusal:
            faults = [vars(fault) for fault in refusal.faults]
            answer = {"code": refusal.code, "message": refusal.message, "faults": faults}
        yield name, {"body": _kept(answer)}


def of_everything(calls, http, folder):
    """Each call's answer by its name, as JSON has it."""
    groups = {
        "request": of_requests(calls, http),
        "job": of_jobs(calls, http),
        "command": of_commands(calls, folder),
        "library": of_library(calls),
    }
    answers = {f"{group}: {name}": answer for group in groups for name, answer in groups[group]}
    return json.loads(json.dumps(answers))
