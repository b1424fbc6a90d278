"""Private: the program's side of the method: prices, assembly, bounds and the loop."""
