"""The JSON Schema of a config, for editors."""

from typing import Any

from varsim.blocks.axes import Section
from varsim.blocks.block import LIST_VALUED, Block
from varsim.study.config.model import Config
from varsim.study.config.sections import SECTIONS

Schema = dict[str, Any]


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
    tidy = {k: _tidy(v) for k, v in schema.items() if k != "title" or not isinstance(v, str)}
    if tidy.get("type") == "array" and "items" in tidy:
        return _one_or_more(tidy["items"] | {k: tidy[k] for k in ("description",) if k in tidy})
    return tidy


def _block(model: type[Block], selector: Schema) -> Schema:
    schema = _tidy(model.model_json_schema())
    for key, field in model.model_fields.items():
        if LIST_VALUED not in field.metadata and key not in ("name", "label"):
            schema["properties"][key] = _one_or_more(schema["properties"][key])
    schema["properties"] |= selector
    schema["required"] = [*selector, *schema.get("required", [])]
    return schema


def _section(section: Section) -> Schema:
    blocks = []
    for name, model in section.registry.items():
        names = {"type": "string", "pattern": f"^{name}( |$)", "examples": [name]}
        choice = {"anyOf": [names, {"type": "array", "contains": names}]}
        blocks.append(_block(model, {section.selector: choice} if section.plugin else {}))
    text = {"type": "string", "examples": list(section.registry)}
    return {"anyOf": [text, *blocks, *([_block(section.plugin, {})] if section.plugin else [])]}


def json_schema() -> Schema:
    schema = _tidy(Config.model_json_schema())
    spec = schema["$defs"]["ProcessConfig"]
    whole = {"type": "object", "required": ["n", "function"]}
    for name, section in (
        (name, section) for name, section in SECTIONS.items() if section.registry
    ):
        schema["$defs"][name] = _section(section)
        owner = schema if name in schema["properties"] else spec
        owner["properties"][name] = _one_or_more({"$ref": f"#/$defs/{name}"})
    spec |= {"additionalProperties": False, "required": ["n", "coefficients"]}
    schema["$defs"]["ProcessConfig"] = {"anyOf": [spec, whole]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
