"""The JSON Schema of program files."""

from typing import Any

from bidplan.protocol.model import MODE_KEYS, Program


def program_schema() -> dict[str, Any]:
    """The model's schema, plus the short form of an activity and the `$schema` key."""
    schema = Program.model_json_schema()
    mode, activity = schema["$defs"]["Mode"], schema["$defs"]["Activity"]
    activity["properties"] |= {key: mode["properties"][key] for key in MODE_KEYS}
    activity["required"] = ["name"]
    activity["oneOf"] = [
        {"required": ["duration"], "properties": {"modes": False}},
        {"required": ["modes"], "properties": dict.fromkeys(MODE_KEYS, False)},
    ]
    schema["properties"]["$schema"] = {"type": "string", "description": "Ignored by bidplan."}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
