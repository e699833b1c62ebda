"""Export of units as FMUs."""
