"""The maximum-weight connected subgraph (MWCS): the linear problem of a connected scan."""
