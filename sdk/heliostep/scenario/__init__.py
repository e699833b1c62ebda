"""Scenario files: read, checked, run and summed up."""
