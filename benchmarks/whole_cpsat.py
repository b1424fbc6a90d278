"""A peer: the whole program as one CP-SAT model, with 8 workers and nothing else of the solver.

    python benchmarks/whole_cpsat.py PROGRAM SECONDS intervals|periods

It prints the status, the verified plan's objective and the bound, as JSON.
"""

import json
import sys
import time

import bidplan
from bidplan.driver.plans import Candidate, Verifier
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.index import Index
from bidplan.scheduling import costs, cpsat
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.encode import encode
from bidplan.scheduling.prepare import prepare


def main() -> None:
    program = bidplan.read(sys.argv[1])
    index = Index(program)
    encoding = prepare(index, encode(index, program.objective)).encoding
    verifier, seconds = Verifier(index, program.objective, encoding), float(sys.argv[2])
    effort = Effort(seconds - (time.monotonic() - bidplan._IMPORTED_AT), threads=8)
    schedule, bound = cpsat.solve(encoding.instance, None, effort, 0, sys.argv[3] == "periods")
    result = {"status": "infeasible" if bound == NEVER else "unknown", "objective": None}
    if schedule is not None:
        cost = costs.total_cost(encoding.instance, schedule)
        objective = verifier.verify(Candidate(cost, schedule)).verdict.objective
        result = {"status": "optimal" if bound >= cost else "feasible", "objective": objective}
    print(json.dumps(result | {"bound": verifier.money(bound)}))


if __name__ == "__main__":
    main()
