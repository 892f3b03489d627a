"""Writes site-reference.md and site.schema.json from the model: `python docs/write_site_reference.py`."""

import ast
import inspect
import json
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from nivogram.model.fields import Section
from nivogram.model.site import Site

HERE = Path(__file__).parent
Schema = dict[str, Any]

#: The mappings in whose place a line of text may stand.
SHORT_FORMS = ("Run", "Tag", "Topic", "FlowError", "RainError")
EXTENDS = {"type": "string", "x-takes": "a path", "description": "The site file that this one changes."}


class _Generator(GenerateJsonSchema):
    def default_schema(self, schema: Any) -> Any:
        """Defaults are in SI units inside the program, so only those without a unit are shown."""
        found, default = self.generate_inner(schema["schema"]), schema.get("default")
        is_plain = isinstance(default, bool | str) or (
            isinstance(default, int | float) and "x-takes" not in found
        )
        return {**found, "default": default} if is_plain and default != "" else found

    def model_schema(self, schema: Any) -> Any:
        found, model = super().model_schema(schema), schema["cls"]
        texts = {name: text for base in reversed(model.__mro__) for name, text in _docstrings(base)}
        for name, field in model.model_fields.items():
            found["properties"][field.alias or name]["description"] = " ".join(texts[name].split())
        return found

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def _docstrings(model: type) -> Iterator[tuple[str, str]]:
    """The text under each field. Pydantic could read them, but would do so at every start of the program."""
    if issubclass(model, Section):
        for field, below in pairwise(ast.parse(inspect.getsource(model)).body[0].body):
            if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                yield field.target.id, below.value.value


def model_schema() -> Schema:
    schema = Site.model_json_schema(schema_generator=_Generator)
    schema["properties"]["extends"] = EXTENDS
    return schema


def editor_schema() -> Schema:
    """The schema with the short forms that the reader takes, and without what another file may supply."""

    def loosened(node: Any) -> Any:
        if isinstance(node, list):
            return [loosened(item) for item in node]
        if not isinstance(node, dict):
            return node
        found = {
            key: loosened(value)
            for key, value in node.items()
            if key != "required" or isinstance(value, dict)
        }
        if node.get("type") == "string" and "enum" not in node:
            return found | {"type": ["string", "number"]}  # a name such as 10
        if node.get("type") == "array" and "items" in node:
            return {"description": node.get("description", ""), "anyOf": [found, found["items"]]}
        if node.get("type") == "object" and "properties" not in node:
            return found | {"type": ["object", "array", "null"]}
        return found | {"type": ["object", "null"]} if node.get("type") == "object" else found

    schema = loosened(model_schema())
    for name in SHORT_FORMS:
        schema["$defs"][name] = {"anyOf": [{"type": "string"}, schema["$defs"][name]]}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "Nivogram site file",
    }


def reference() -> str:
    schema = model_schema()
    definitions, pages, queue = schema["$defs"], [], ["Site"]
    definitions["Site"] = schema | {"description": "The top level of the file."}

    def takes(field: Schema) -> str:
        if "x-takes" in field:
            return str(field["x-takes"])
        if "$ref" in field:
            name = field["$ref"].rpartition("/")[2]
            queue.extend([name] if name not in queue else [])
            return f"[{_title(name)}](#{_title(name).lower().replace(' ', '-')})"
        if "enum" in field or "const" in field:
            return " or ".join(f"`{choice}`" for choice in field.get("enum", [field.get("const")]))
        if "anyOf" in field:
            return " or ".join(map(takes, field["anyOf"]))
        if "prefixItems" in field:
            return f"a pair, each {takes(field['prefixItems'][0])}"
        if field.get("type") == "array":
            return f"one or a list: {takes(field['items'])}"
        if isinstance(each := field.get("additionalProperties"), dict):
            return f"by name: {takes(each)}"
        words = {
            "string": "text",
            "boolean": "`true` or `false`",
            "integer": "a whole number",
            "number": "a number",
        }
        return words.get(field.get("type", ""), "a part of a site file")

    for name in queue:
        section = definitions[name]
        rows = ["| Key | Takes | Meaning |", "|---|---|---|"]
        for key, field in section["properties"].items():
            meaning = " ".join(field.get("description", "").split()).replace("|", "\\|")
            if (
                default := field.get("x-default", field.get("default"))
            ) is not None and "efault" not in meaning:
                meaning += f" By default `{str(default).lower() if isinstance(default, bool) else default}`."
            needed = " (needed)" if key in section.get("required", ()) else ""
            rows.append(f"| `{key}`{needed} | {takes(field)} | {meaning} |")
        pages.append("\n\n".join([f"## {_title(name)}", section.get("description", ""), "\n".join(rows)]))
    opening = (
        "# Site file: every key\n\nGenerated from the code by `python docs/write_site_reference.py`. "
        "[Site files](site-files.md) explains values, signals and patterns."
    )
    return "\n\n".join([opening, *pages]) + "\n"


def _title(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.rpartition("__")[2]).capitalize()


def files() -> dict[Path, str]:
    return {
        HERE / "site-reference.md": reference(),
        HERE / "site.schema.json": json.dumps(editor_schema(), indent=1, ensure_ascii=False) + "\n",
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
