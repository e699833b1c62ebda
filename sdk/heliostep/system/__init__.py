"""Units wired into a system, which is itself a unit."""
