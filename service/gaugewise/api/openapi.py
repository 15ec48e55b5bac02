"""The OpenAPI document. Routes read their own bodies, so they declare their types here."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from gaugewise.api.access import needs_key
from gaugewise.api.problems import MEDIA_TYPE, Problem
from gaugewise.api.schemas import WEBHOOKS, Choice

JSON, FORM = "application/json", "multipart/form-data"
FILE = {"type": "string", "format": "binary"}
_TEMPLATE = "#/components/schemas/{model}"
_MARK = "x-gaugewise-type"
_types: list[Any] = []
_WEBHOOK_HEADERS = {
    "webhook-id": "Stays the same when a message is sent again.",
    "webhook-timestamp": "Of this attempt, in seconds since 1970.",
    "webhook-signature": "`v1,` and the HMAC-SHA256 of `id.timestamp.body`, in base64.",
}
_ERRORS = {
    401: "An API key is needed.",
    403: "The key may only read; or there are no keys, and Host or Origin is foreign.",
    404: "No resource has this id.",
    409: "The resource is not in a state that allows this.",
    413: "The request, or the file once unpacked, is too large.",
    415: "The body has the wrong content type.",
    422: "The input is wrong; `errors` says where. Nothing was stored.",
    429: "The queue is full. Try again after Retry-After seconds.",
    503: "The service cannot answer just now. Try again after Retry-After seconds.",
}


def documented(
    replies: Mapping[int, Any],
    *errors: int,
    body: Any = None,
    media: str = JSON,
    examples: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The arguments of a route's decorator. A reply is a JSON type, or types by media type."""
    extra: dict[str, Any] = {
        "responses": {
            str(status): {"description": HTTPStatus(status).phrase} | _content(reply)
            for status, reply in replies.items()
        }
    }
    if body is not None:
        shown = {name: {"summary": name, "value": v} for name, v in (examples or {}).items()}
        content = {media: {"schema": _schema(body), "examples": shown}}
        extra["requestBody"] = {"required": True, "content": content}
    for status in (*errors, *((413, 415, 422) if body is not None else ())):
        extra["responses"][str(status)] = _error(status)
    return {"status_code": min(replies), "openapi_extra": {_MARK: extra}}


def build_document(app: FastAPI) -> dict[str, Any]:
    """FastAPI's account of the routes, with the declared bodies and replies."""
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    for path, operations in document["paths"].items():
        for operation in operations.values():
            operation |= operation.pop(_MARK)
            shared = [404] * ("{id}" in path) + [422] * bool(operation.get("parameters"))
            if needs_key(path):
                shared += [401, 403, 503]
            operation["security"] = [{"key": []}, {}] if needs_key(path) else []
            responses = {str(status): _error(status) for status in shared} | operation["responses"]
            operation["responses"] = dict(sorted(responses.items()))
    document["webhooks"] = {name: {"post": _webhook(name, own)} for name, own in WEBHOOKS.items()}
    resolved, schemas = _resolve()
    for part in ("paths", "webhooks"):
        document[part] = _filled(document[part], resolved)
    document["servers"] = [{"url": "/"}]
    document["components"] = {
        "schemas": dict(sorted(schemas.items())),
        "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
    }
    return document


def for_browsing(document: dict[str, Any]) -> dict[str, Any]:
    """The document for /docs, which unfolds every type that a route names when it is opened.

    That takes seconds with all methods' results and options, so those stand only under Schemas.
    """
    schemas = dict(document["components"]["schemas"])

    def see(names: str) -> dict[str, Any]:
        return {"type": ["object", "null"], "description": f"Under Schemas, see {names}."}

    def replaced(name: str, **fields: Any) -> dict[str, Any]:
        return {**schemas[name], "properties": schemas[name]["properties"] | fields}

    for reference in schemas["Analysis"]["oneOf"]:
        del schemas[_name(reference["$ref"])]
    result = see("the method's result, such as EvaluationResult or GaugeRrResult")
    analysis = replaced("AnalysisSummary", result=result, study=see("Study"))
    schemas["Analysis"] = analysis | {"title": "Analysis", "description": "With its result."}
    for name in ("NewAnalysis", "NewSimulation"):
        method = {"enum": list(schemas[name]["discriminator"]["mapping"])}
        schemas[name] = see("the method's options, such as GaugeRrRequest or SampleSizeRequest")
        schemas[name] |= {
            "type": "object",
            "required": ["method"],
            "properties": {"method": method},
        }
    for name in ("NewAttributeEvaluation", "NewVariableEvaluation"):
        schemas[name] = replaced(
            name, options=see("EvaluationOptions or VariableEvaluationOptions")
        )
    schemas["Rules"] = replaced(
        "Rules", attribute=see("EvaluationOptions"), variable=see("VariableEvaluationOptions")
    )
    return document | {"components": document["components"] | {"schemas": schemas}}


def _webhook(name: str, message: Any) -> dict[str, Any]:
    return {
        "operationId": name,
        "summary": message.__doc__,
        "description": "Sent to the request's `webhook_url`, and signed as in Standard Webhooks.",
        "tags": ["Webhooks"],
        "security": [],
        "parameters": [
            {"name": header, "in": "header", "required": True, "description": meaning}
            | {"schema": {"type": "string"}}
            for header, meaning in _WEBHOOK_HEADERS.items()
        ],
        "requestBody": {"required": True} | _content(message),
        "responses": {"200": {"description": "Any 2xx ends the delivery; all else is retried."}},
    }


def _error(status: int) -> dict[str, Any]:
    return {"description": _ERRORS[status]} | _content({MEDIA_TYPE: Problem})


def _content(reply: Any) -> dict[str, Any]:
    if reply is None:
        return {}
    by_media = reply if isinstance(reply, dict) else {JSON: reply}
    return {"content": {media: {"schema": _schema(kind)} for media, kind in by_media.items()}}


def _schema(kind: Any) -> dict[str, Any]:
    """A placeholder: all types are turned into schemas at once, so that they share definitions."""
    if isinstance(kind, dict):
        return kind
    if kind not in _types:
        _types.append(kind)
    return {_MARK: _types.index(kind)}


def _resolve() -> tuple[list[Any], dict[str, Any]]:
    members = {
        (index, tag): member
        for index, kind in enumerate(_types)
        for tag, member in (kind.members if isinstance(kind, Choice) else {"": kind}).items()
    }
    found, shared = TypeAdapter.json_schemas(
        [(key, "validation", TypeAdapter(member)) for key, member in members.items()],
        ref_template=_TEMPLATE,
    )
    schemas, resolved = shared["$defs"], []
    for index, kind in enumerate(_types):
        if not isinstance(kind, Choice):
            resolved.append(found[(index, ""), "validation"])
            continue
        mapping = {tag: found[(index, tag), "validation"]["$ref"] for tag in kind.members}
        for reference in mapping.values():
            _as_one_object(_name(reference), schemas)
        schemas[kind.name] = {
            "title": kind.name,
            "oneOf": [{"$ref": reference} for reference in mapping.values()],
            "discriminator": {"propertyName": kind.field, "mapping": mapping},
        }
        resolved.append({"$ref": _TEMPLATE.format(model=kind.name)})
    return resolved, schemas


def _as_one_object(name: str, schemas: dict[str, Any]) -> None:
    """A discriminator must lead to an object, so one has the options of every kind of study."""
    if members := [schemas.pop(_name(own["$ref"])) for own in schemas[name].get("anyOf", [])]:
        schemas[name] = members[0] | {
            "title": name,
            "properties": {k: v for own in members for k, v in own["properties"].items()},
            "required": sorted(set.intersection(*(set(own["required"]) for own in members))),
        }


def _name(reference: str) -> str:
    return reference.rpartition("/")[2]


def _filled(node: Any, resolved: list[Any]) -> Any:
    if not isinstance(node, dict):
        return node
    if _MARK in node:
        return resolved[node[_MARK]]
    return {key: _filled(value, resolved) for key, value in node.items()}
