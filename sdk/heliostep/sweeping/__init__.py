"""Sweeps: one scenario run for many cases, here or on a cluster."""
