"""The Bayesian search: its prior, the evidence for a cluster, and where the cluster lies."""
