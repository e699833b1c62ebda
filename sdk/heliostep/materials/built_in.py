"""The materials that have names."""

import csv
from functools import cache
from importlib import resources

import numpy as np
from numpy.polynomial import Polynomial

from heliostep.materials.definition import Material

NAMES = ("RT20", "RT27", "SP25A8", "sodium_acetate")


@cache
def material(name: str) -> Material:
    if name == "sodium_acetate":
        melting = {"solidus": 57.31, "liquidus": 60.75, "latent_heat": 173e3}
        return Material(density=1300, conductivity=5, specific_heat=[4020, 3680], **melting)
    density, conductivity, *specific_heat = {
        "RT20": (880, 0.2, 1900, 2500),
        "RT27": (880, 0.2, 2000, 2300),
        "SP25A8": (1500, 0.6, 2600, 2700),
    }[name]
    return Material(density=density, conductivity=conductivity, specific_heat=specific_heat, **_enthalpy_table(name))


def _enthalpy_table(name: str) -> dict[str, list[float]]:
    """Every 0.1 K, from the polynomials of Kravvaritis, Antonopoulos and Tzivanidis (2011), which are in kJ/kgK."""
    table = resources.files("heliostep").joinpath("data/effective_heat_capacity.csv").read_text("utf-8")
    pieces = [[float(cell) for cell in row[1:]] for row in csv.reader(table.splitlines()) if row[0] == name]
    temperature, enthalpy = [pieces[0][0]], [0.0]
    for start, end, *coefficients in pieces:
        knots = np.linspace(start, end, round((end - start) / 0.1) + 1)[1:]
        temperature.extend(knots)
        enthalpy.extend(enthalpy[-1] + 1e3 * Polynomial(coefficients).integ(lbnd=start)(knots))
    return {"temperature": temperature, "enthalpy": enthalpy}
