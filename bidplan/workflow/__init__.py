"""Private: plans information workflows under bandwidth limits."""
