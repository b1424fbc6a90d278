"""Hot loops over flat arrays, compiled by Numba. They allocate nothing."""
