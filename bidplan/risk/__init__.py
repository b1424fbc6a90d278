"""Private: plans and workflows under uncertain durations."""
