"""The JSON Schema of a config, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from varsim.blocks.axes import Section
from varsim.blocks.block import Block
from varsim.study.config.model import Config
from varsim.study.config.sections import SECTIONS

Schema = dict[str, Any]


class _StableNames(GenerateJsonSchema):
    """Users' schemas can refer to our definitions, so one keeps a name that is not its class's."""

    def normalize_name(self, name: str) -> str:
        return super().normalize_name(name).replace("OpenOption", "Reading")


def json_schema() -> Schema:
    schema = _tidy(Config.model_json_schema(schema_generator=_StableNames))
    definitions = schema["$defs"]
    process = definitions["ProcessConfig"]
    for name, section in SECTIONS.items():
        if section.registry:
            definitions[name] = _section_schema(section)
            owner = schema if name in schema["properties"] else process
            owner["properties"][name] = _one_or_more({"$ref": f"#/$defs/{name}"})
    process |= {"additionalProperties": False, "required": ["n", "coefficients"]}
    plugin_process = {"type": "object", "required": ["n", "function"]}
    definitions["ProcessConfig"] = {"anyOf": [process, plugin_process]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _section_schema(section: Section) -> Schema:
    """An entry of a section is a name, a built-in block, or a plug-in."""
    alternatives = [{"type": "string", "examples": list(section.registry)}]
    for name, model in section.registry.items():
        selector = {}
        if section.plugin:  # A section without plug-ins has only one kind, which is not named.
            text = {"type": "string", "pattern": f"^{name}( |$)", "examples": [name]}
            selector[section.selector] = {"anyOf": [text, {"type": "array", "contains": text}]}
        alternatives.append(_block_schema(model, selector))
    if section.plugin:
        alternatives.append(_block_schema(section.plugin, {}))
    return {"anyOf": alternatives}


def _block_schema(model: type[Block], selector: Schema) -> Schema:
    """A block in which an option may be a list of values, which makes it an axis."""
    schema = _tidy(model.model_json_schema())
    properties = schema["properties"]
    for option in model.model_fields:
        if option not in ("name", "label"):
            properties[option] = _one_or_more(properties[option])
    properties |= selector
    schema["required"] = [*selector, *schema.get("required", [])]
    return schema


def _one_or_more(schema: Schema) -> Schema:
    about: Schema = {key: schema[key] for key in ("description", "default") if key in schema}
    item = {key: value for key, value in schema.items() if key not in about}
    return {**about, "anyOf": [item, {"type": "array", "items": item, "minItems": 1}]}


def _tidy(schema: Any) -> Any:
    """Drop generated titles, and let one item stand for any list, as the loader does."""
    if isinstance(schema, list):
        return [_tidy(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    tidy = {}
    for key, value in schema.items():
        is_generated_title = key == "title" and isinstance(value, str)  # not our option `title`
        if not is_generated_title:
            tidy[key] = _tidy(value)
    if tidy.get("type") != "array" or "items" not in tidy:
        return tidy
    item = tidy["items"]
    if "description" in tidy:
        item["description"] = tidy["description"]
    return _one_or_more(item)
