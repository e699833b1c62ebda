"""Water, and phase-change materials: how users define one, and the table that kernels read."""
