"""The PV module, and the PCM behind it."""
