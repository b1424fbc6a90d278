"""Costs. Each is a drawn multiple of the program's penalty, or of its penalty for each period."""

from typing import Any

from bidplan.generator.chance import Chance, nearest
from bidplan.generator.spec import ProjectSpec, Reals, ResourceSpec, Spec


class Costs:
    """Each method returns keys of the model. Each part has its own stream of draws."""

    def __init__(self, spec: Spec, seed: int) -> None:
        self._include = spec.include
        self._base, self._rate = spec.program.penalty, spec.program.penalty_per_period
        self._penalties, self._modes, self._expediting = (
            Chance(seed, f"costs {part}") for part in ("penalties", "modes", "expediting")
        )

    def of_program(self) -> dict[str, int]:
        charges = {"penalty": self._base, "penalty_per_period": self._rate}
        return charges if self._include.penalties else {}

    def of_project(self, project: ProjectSpec) -> dict[str, int]:
        return {
            key: _multiple(amount, getattr(project, f"{key}_factor"), self._penalties)
            for key, amount in self.of_program().items()
        }

    def of_modes(self, project: ProjectSpec, modes: int, earliest: int) -> list[dict[str, Any]]:
        """The modes of one activity all rise, all fall or all stay the same."""
        if not self._include.mode_costs:
            return [{} for _ in range(modes)]
        chance, costs = self._modes, list[dict[str, Any]]()
        draw = chance.unit()
        sign = (draw < project.rising_costs) - (draw >= 1 - project.falling_costs)
        for _ in range(modes):
            base = _multiple(self._base, project.mode_cost_factor, chance)
            slope = sign * _multiple(self._rate, project.mode_cost_per_period_factor, chance)
            piece = {"from": earliest, "base": base, "per_period": slope}
            costs.append({"cost": piece if slope else base})
        return costs

    def of_expediting(self, resource: ResourceSpec) -> dict[str, int]:
        cost = _multiple(self._base, resource.expediting_cost_factor, self._expediting)
        return {"cost": cost} if self._include.expediting_costs else {}


def _multiple(amount: int, factors: Reals, chance: Chance) -> int:
    return nearest(amount * chance.real(factors))
