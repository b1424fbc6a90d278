"""What a generated program reached, beside what its spec asked for."""

from pydantic import BaseModel


class Measure(BaseModel, frozen=True):
    asked: float | None
    """None if the spec leaves it open. Of a range, the value that was drawn."""
    reached: float | None
    """None where it is not defined, such as a share of no links."""


class ResourceMeasures(BaseModel, frozen=True):
    name: str
    kind: str
    least: int
    """The capacity at strength 0."""
    most: int
    """The capacity at strength 1."""
    strength: Measure
    expediting_strength: Measure


class LevelMeasures(BaseModel, frozen=True):
    """Of a project with its own links and resources, or of the program."""

    restrictiveness: Measure
    complexity: Measure
    lag_fraction: Measure
    renewable_factor: Measure
    nonrenewable_factor: Measure
    resources: tuple[ResourceMeasures, ...]


class Measures(BaseModel, frozen=True):
    seed: int
    activities: int
    """With each project's two dummies."""
    cross_project_links: int
    horizon: int
    program: LevelMeasures
    projects: tuple[LevelMeasures, ...]
    notes: tuple[str, ...]
    """Where one wish of the spec gave way to another."""
