"""Time: which steps count, and what was to be expected of them."""
