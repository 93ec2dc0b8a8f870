"""Scores: what "anomalous" means, and what chance looks like."""
