"""Export of units and scenarios as Modelica packages, which call our library through external C."""
