"""Puts a scenario's solar system into an EnergyPlus model. `coupler.couple` lists the steps."""
