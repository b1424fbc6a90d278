"""The convergence plot: plan and bound against time, with a panel for each program."""

import math
from collections.abc import Sequence
from typing import Any, BinaryIO

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bidplan.comparison.trials import Trial

_LINES: Any = (("plan", "-"), ("bound", "--"))


def write_plot(trials: Sequence[Trial], file: BinaryIO, suffix: str) -> None:
    programs = list(dict.fromkeys(trial.program for trial in trials))
    labels = list(dict.fromkeys(trial.label for trial in trials))
    palette = colormaps["tab10" if len(labels) <= 10 else "tab20"]
    colours = {label: palette(k % palette.N) for k, label in enumerate(labels)}
    columns = math.ceil(math.sqrt(len(programs)))
    rows = math.ceil(len(programs) / columns)
    size = 5.5 * columns + 3, max(3.8 * rows, 0.25 * len(labels) + 1)
    figure = Figure(figsize=size, layout="constrained")
    for k, program in enumerate(programs, 1):
        axes = figure.add_subplot(rows, columns, k, xlabel="seconds")
        axes.set_title(program, parse_math=False)
        for trial in trials:
            if trial.program == program:
                _draw(axes, trial, colours[trial.label])
    handles = [Line2D([], [], color=colour, label=label) for label, colour in colours.items()]
    handles += [Line2D([], [], color="grey", linestyle=style, label=key) for key, style in _LINES]
    figure.legend(handles=handles, loc="outside right upper", frameon=False)
    figure.savefig(file, format=suffix.removeprefix("."), dpi=130)


def _draw(axes: Axes, trial: Trial, colour: tuple[float, ...]) -> None:
    result = trial.result
    axes.set_ylabel(result.objective_kind or "")
    for (_, style), field in zip(_LINES, ("objective", "bound"), strict=True):
        points = [
            (s.seconds, getattr(s, field)) for s in result.history if getattr(s, field) is not None
        ]
        if points and result.run:
            times, values = zip(*points, (result.run.seconds, points[-1][1]), strict=True)
            axes.step(times, values, where="post", color=colour, linestyle=style, linewidth=1.3)
