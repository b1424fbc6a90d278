import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from bidplan.formats import program_schema, read_program, write_program
from bidplan.formats.registry import PLAN_READERS, PROGRAMS
from bidplan.protocol import limits

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = (DOCS / "program.md").read_text("utf-8")
BLOCKS = re.findall(r"```(yaml|json)\n(.*?)```", GUIDE, re.DOTALL)
COMPLETE = [(kind, text) for kind, text in BLOCKS if "format_version" in text]
VALIDATOR = jsonschema.Draft202012Validator(program_schema())


def test_the_published_schema_is_current():
    jsonschema.Draft202012Validator.check_schema(program_schema())
    assert json.loads((DOCS / "program.schema.json").read_text("utf-8")) == program_schema()


def test_the_schema_accepts_every_feature_in_short_and_long_form(samples):
    program = read_program(samples / "everything.yaml")
    write_program(program, samples / "short.json")
    VALIDATOR.validate(json.loads((samples / "short.json").read_text("utf-8")) | {"$schema": "x"})
    VALIDATOR.validate(program.model_dump(mode="json"))


@pytest.mark.parametrize(
    "keys",
    [{}, {"duration": -1}, {"duration": 1, "durtion": 1}, {"cost": 1, "modes": [{"duration": 1}]}],
)
def test_the_schema_refuses_a_bad_activity(keys):
    assert not VALIDATOR.is_valid(
        {"projects": [{"name": "P", "activities": [{"name": "A", **keys}]}]}
    )


def test_the_guides_complete_examples_load(put):
    assert len(COMPLETE) >= 4
    for kind, text in COMPLETE:
        read_program(put(f"example.{kind}", text))
        VALIDATOR.validate(yaml.safe_load(text))


def test_the_guide_names_every_field():
    schema = program_schema()
    for record in (schema, *schema["$defs"].values()):
        for key in record["properties"]:
            assert f"`{key}`" in GUIDE


def test_the_reference_states_every_suffix_and_limit():
    page = (DOCS / "formats.md").read_text("utf-8")
    for suffix in (*PROGRAMS, *PLAN_READERS):
        assert f"`{suffix}`" in page
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            shown = f"{value // 2**20} MiB" if name == "MAX_FILE_BYTES" else f"{value:,}"
            assert f"| {shown} |" in page, name
