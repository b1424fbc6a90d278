"""How a mode's duration may turn out. Only `bidplan risk` looks at it."""

from bidplan.protocol.values import Record


class Uncertainty(Record):
    """The distribution of a duration."""
