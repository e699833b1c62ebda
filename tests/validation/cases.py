"""Every validation case, in the order of the page."""

import importlib

GROUPS = (
    *("analytic", "cycles", "measured", "measured_module", "published", "peers", "climates"),
    *("measured_heat_pumps", "stores", "whole_system", "pipes", "electricity"),
)

CASES = [
    value
    for group in GROUPS
    for value in vars(importlib.import_module(f"validation.{group}")).values()
    if callable(value) and isinstance(getattr(value, "title", None), str)
]
