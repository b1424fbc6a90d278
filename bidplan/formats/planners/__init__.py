"""MS Project XML and Primavera XER. Each is read into a `Schedule`, which becomes a program.

These entry points import the rest when they are called, which keeps start-up short.
"""

from pathlib import Path

from bidplan.formats.xml_tree import Element
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Plan, Result

NAMESPACE = "http://schemas.microsoft.com/project"


def is_ms_project(root: Element) -> bool:
    return root.tag == "Project" and (not root.namespace or root.namespace.startswith(NAMESPACE))


def read_ms_project(root: Element) -> Program:
    from bidplan.formats.planners import mspdi

    return mspdi.read(root)


def write_ms_project(program: Program, path: Path) -> tuple[str, list[str]]:
    from bidplan.formats.planners import mspdi_writer

    return mspdi_writer.write(program, path)


def read_plan(path: Path, text: str, program: Program) -> Plan:
    from bidplan.formats.planners import mspdi_plan

    return mspdi_plan.read(path, text, program)


def write_plan(result: Result, program: Program, path: Path) -> str:
    from bidplan.formats.planners import mspdi_plan

    return mspdi_plan.write(result, program, path)


def read_xer(path: Path) -> Program:
    from bidplan.formats.planners import xer

    return xer.read(path)
