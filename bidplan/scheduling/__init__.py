"""Private: time windows, the array form of a program, compiled kernels and CP-SAT models."""
