"""Private: the command's side of a solve: options, the clock, the buses and the result."""
