"""The largest input that bidplan accepts. `docs/formats.md` states the same figures."""

MAX_FILE_BYTES = 64 * 2**20
MAX_PROJECTS = 100_000
MAX_ACTIVITIES = 250_000
MAX_LINKS = 2_000_000
MAX_MODES = 100
MAX_RESOURCES = 100_000
MAX_TIME = 10_000_000
# Capacity plus expediting must fit the kernels' 32-bit profiles.
MAX_AMOUNT = 1_000_000_000
# A JSON number carries 15 significant digits through a double unchanged.
MAX_COST_DIGITS = 15
MAX_COST_DECIMALS = 6
MAX_NAME_LENGTH = 500
MAX_NESTING = 32
MAX_YAML_ALIASED_NODES = 5_000_000
