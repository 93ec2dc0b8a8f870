"""The graph and its values as arrays; neighborhoods; shapes."""
