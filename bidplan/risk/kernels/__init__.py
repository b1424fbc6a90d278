"""The compiled simulators."""
