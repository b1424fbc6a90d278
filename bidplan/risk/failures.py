"""Says why a run of a net did not end."""

import numpy as np

from bidplan.protocol.errors import ModelError
from bidplan.risk.game import Failure, Game
from bidplan.risk.layout import Layout


def explained(layout: Layout, game: Game, failure: Failure, context: str) -> ModelError:
    """An error at the transition that is stuck or that keeps firing."""
    board, w = failure.board, game.wiring
    if not failure.deadlocked:
        t = int(board.fired.argmax())
        return ModelError(
            f"the net never ends{context}: a run was stopped after {game.most_firings:,} firings, "
            f"{board.fired[t]:,} of them of {layout.label(t)}; give its loop a way out",
            layout.paths[t],
        )
    lead = f"the net deadlocks{context}"
    unfinished = np.flatnonzero(failure.finish[w.workflow] < 0).tolist()
    for t in (t for t in unfinished if not board.lacking[t]):
        variant = failure.setting.low[t]
        for k in range(w.demand_at[variant], w.demand_at[variant + 1]):
            r, units = w.demand_of[k], w.demand_units[k]
            if board.free[r] < units:
                return ModelError(
                    f"{lead}: {layout.label(t)} needs {units} of '{game.resources[r].name}', "
                    f"and {board.free[r]} are left; raise its 'units'",
                    layout.paths[t],
                )
    for t in unfinished:
        takes = layout.transitions[t].takes
        held = {name: board.tokens[layout.place(layout.workflow_of[t], name)] for name in takes}
        if any(held.values()):
            name = next(name for name in takes if held[name] < takes[name])
            return ModelError(
                f"{lead}: {layout.label(t)} takes {takes[name]} from '{name}', which holds "
                f"{held[name]}, and nothing else can fire; check the choices that lead to it",
                (*layout.paths[t], "takes"),
            )
    k = layout.workflow_of[unfinished[0]]
    resting = [
        f"'{name}'" for (home, name), p in layout.places.items() if home == k and board.tokens[p]
    ]
    where = f"its tokens rest in {', '.join(resting[:5])}" if resting else "it has no tokens left"
    end = layout.net.workflows[k].end
    return ModelError(f"{lead}: nothing can fire before '{end}', and {where}", ("workflows", k))
