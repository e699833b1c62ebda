"""Other tools' models as units: an FMU, or a building in EnergyPlus."""
