"""Private: runs strategies and price rules side by side, and tabulates and plots them."""
