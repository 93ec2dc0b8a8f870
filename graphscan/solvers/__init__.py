"""Compiled search kernels: arrays in, indices out. Nothing here sees a node label."""
