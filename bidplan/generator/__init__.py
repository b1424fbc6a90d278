"""Private: PAGER, the program generator of Fredley (2001), chapter IV."""

from bidplan.generator.build import Generated, generate
from bidplan.generator.measures import Measures
from bidplan.generator.output import for_file
from bidplan.generator.presets import Design, Difficulty, preset
from bidplan.generator.spec import Spec
from bidplan.generator.spec_file import read_spec, spec_text

__all__ = [
    "Design",
    "Difficulty",
    "Generated",
    "Measures",
    "Spec",
    "for_file",
    "generate",
    "preset",
    "read_spec",
    "spec_text",
]
