"""Private: what planners ask beyond one solve: to replan, and to be given reasons."""
