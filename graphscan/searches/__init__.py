"""Searches: which sets of nodes may be a cluster."""
