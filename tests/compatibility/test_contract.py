"""What was released must keep working: the OpenAPI document, the library, flags and settings."""

import copy
import gzip
import json
import re

import pytest
import typer

import gaugewise
from gaugewise import client
from gaugewise.cli.main import app
from gaugewise.settings import Settings
from tests.support import openapi
from tests.support.data import ROOT
from tests.support.snapshot import FIXTURES

RELEASED = json.loads(gzip.decompress((FIXTURES / "openapi.json.gz").read_bytes()))
_FLOORS, _CEILINGS = (
    ("minimum", "exclusiveMinimum", "minLength", "minItems"),
    ("maximum", "exclusiveMaximum", "maxLength", "maxItems"),
)


class Comparison:
    """Finds the changes that would break a program written against `old`."""

    def __init__(self, old, new):
        self.documents, self.known = (old, new), {}

    def breaks(self):
        old, new = (document["paths"] for document in self.documents)
        for path, operations in old.items():
            for method, before in operations.items():
                after = new.get(path, {}).get(method)
                found = self._operation(before, after) if after else ["is gone"]
                yield from (f"{method} {path} {problem}" for problem in found)

    def _operation(self, before, after):
        def parameters(operation):
            given = operation.get("parameters", [])
            return {
                "properties": {p["name"]: p["schema"] for p in given},
                "required": [p["name"] for p in given if p["required"]],
            }

        yield from self._schema(parameters(before), parameters(after), sent=True)
        bodies = [(before.get("requestBody", {}), after.get("requestBody", {}), True)]
        bodies += [
            (reply, after["responses"].get(status), False)
            for status, reply in before["responses"].items()
        ]
        for old, new, sent in bodies:
            if new is None or old.get("content", {}).keys() - new.get("content", {}).keys():
                yield "lost a status or a media type"
                continue
            for media, content in old.get("content", {}).items():
                yield from self._schema(content["schema"], new["content"][media]["schema"], sent)

    def _schema(self, old, new, sent):
        key = json.dumps([old, new, sent])
        if key not in self.known:
            self.known[key] = []
            olds, news = (
                self._choices(s, d) for s, d in zip((old, new), self.documents, strict=True)
            )
            # Each old choice must live on; and a reply's field must not newly be null.
            self.known[key] = [
                p
                for choice in olds
                for p in min((list(self._plain(choice, other, sent)) for other in news), key=len)
            ]
            if not sent and {"type": "null"} in news and {"type": "null"} not in olds:
                self.known[key].append("may now be null")
        return self.known[key]

    def _choices(self, schema, document):
        if "$ref" in schema:
            return self._choices(
                document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document
            )
        members = schema.get("anyOf") or schema.get("oneOf")
        return (
            [choice for member in members for choice in self._choices(member, document)]
            if members
            else [schema]
        )

    def _plain(self, old, new, sent):
        if any(old.get(word) != new.get(word) for word in ("type", "const")) or {
            *old.get("enum", [])
        } - {*new.get("enum", old.get("enum", []))}:
            yield from ["changed its type or values"] * 100
            return
        required = {*old.get("required", [])}, {*new.get("required", [])}
        yield from (
            f"{name} changed whether it is required"
            for name in (required[1] - required[0] if sent else required[0] - required[1])
        )
        for bound in (*_FLOORS, *_CEILINGS) if sent else ():
            if bound in new and (
                bound not in old or (new[bound] - old[bound]) * (1 if bound in _FLOORS else -1) > 0
            ):
                yield f"has a tighter {bound}"
        for name, before in old.get("properties", {}).items():
            after = new.get("properties", {}).get(name)
            if after is None or (sent and before.get("default") != after.get("default")):
                yield f"{name} is gone or has a new default"
            else:
                yield from (f"{name} {problem}" for problem in self._schema(before, after, sent))
        for word in ("items", "additionalProperties"):
            # An empty schema allows anything, as does an absent one.
            if isinstance(old.get(word), dict) and isinstance(new.get(word), dict) and new[word]:
                yield from self._schema(old[word], new[word], sent)


def test_the_api_has_no_breaking_change():
    assert list(Comparison(RELEASED, openapi.current()).breaks()) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda paths, schemas: paths.pop("/v1/simulations"),
        lambda paths, schemas: paths["/v1/studies"]["get"]["parameters"].pop(),
        lambda paths, schemas: schemas["Verdict"]["properties"].pop("reasons"),
        lambda paths, schemas: schemas["Verdict"]["properties"]["policy"].update(type="integer"),
        lambda paths, schemas: schemas["AiagRequest"]["required"].append("seed"),
        lambda paths, schemas: schemas["AiagRequest"]["properties"]["confidence"].update(
            minimum=0.9
        ),
        lambda paths, schemas: schemas["BayesRequest"]["properties"]["prior"]["enum"].pop(0),
        lambda paths, schemas: schemas["NewAnalysis"]["oneOf"].pop(),
    ],
)
def test_the_comparison_sees_each_kind_of_break(change):
    changed = copy.deepcopy(RELEASED)
    change(changed["paths"], changed["components"]["schemas"])
    assert list(Comparison(RELEASED, changed).breaks())


def test_the_docs_list_exactly_the_public_names_and_settings():
    docs = ROOT / "docs"
    library = (docs / "python.md").read_text()
    assert [
        name
        for module in (gaugewise, client)
        for name in module.__all__
        if f"`{name}" not in library
    ] == []
    assert all(hasattr(gaugewise, name) for name in gaugewise.__all__)
    listed = set(
        re.findall(r"^\| `GAUGEWISE_(\w+)`", (docs / "settings.md").read_text(), re.MULTILINE)
    )
    assert listed == {name.upper() for name in Settings.model_fields}
    commands = typer.main.get_command(app).commands
    assert commands.keys() >= {"serve", "worker", "migrate", "keys", "evaluate", "warm"}
