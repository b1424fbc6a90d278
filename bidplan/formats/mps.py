"""Writes any program as a time-indexed mixed-integer program in free MPS."""

from decimal import Decimal
from pathlib import Path

from bidplan.formats.files import FILE_LIMIT, fault
from bidplan.formats.mps_text import Mip, TooLargeError
from bidplan.protocol.errors import InputError
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.model import Program

_LEGEND = (
    "x_P_A_M_T is 1 if activity A of project P starts in mode M at time T.",
    "P, A and M are positions in the program, counted from 1. Times count from 0.",
)


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    index, mip = Index(program), Mip()
    try:
        if index.activities:
            _formulate(index, mip, path)
        else:
            mip.constant(Decimal(str(evaluate(index, [], program.objective).objective)))
    except TooLargeError:
        cause = f"a column for every start would exceed the limit of {FILE_LIMIT}"
        mend = "narrow the starts with deadlines, or use longer periods or fewer activities"
        raise fault(path, None, f"{cause}; {mend}") from None
    return mip.text([f"Minimises the objective '{program.objective}'.", *_LEGEND]), []


def _formulate(index: Index, mip: Mip, path: Path) -> None:
    # These load Numba, which reading a file must not wait for.
    from bidplan.formats.mps_model import formulate
    from bidplan.scheduling.encode import encode
    from bidplan.scheduling.prepare import InfeasibleError, prepare

    try:
        prepared = prepare(index, encode(index, index.program.objective))
    except InfeasibleError as error:
        raise fault(path, None, f"not written, because the program has no plan: {error}") from None
    except InputError as error:
        raise fault(path, None, str(error)) from None
    if len(prepared.runaway):
        falling = f"the cost of {index.label(prepared.runaway[0])} falls without end"
        cause = f"{falling}, so no horizon is sure to keep a best plan"
        raise fault(path, None, f"{cause}; give the program a deadline")
    formulate(index, prepared.encoding, mip)
