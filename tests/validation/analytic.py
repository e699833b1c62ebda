"""The solvers against exact solutions, and against themselves as their cells and steps shrink."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import erf, erfc

import heliostep as hs
from validation.finding import Figure, Finding, case

# A paraffin slab as thick as the default panel's, which stands for the first 50 mm of an endless one.
SLAB = 0.05  # m
DENSITY, LATENT_HEAT, SOLID_HEAT, LIQUID_HEAT = 800, 200e3, 1800, 2400
COLD, MELTING, HOT = 20, 30, 60  # °C
SLAB_TIMES = np.arange(1, 13) * 900.0  # s
SLAB_STEP = 300  # s


def neumann(solid, liquid):
    """For two conductivities, the exact front at `SLAB_TIMES`, and the temperature by depth and time."""
    in_solid, in_liquid = solid / (DENSITY * SOLID_HEAT), liquid / (DENSITY * LIQUID_HEAT)
    ratio = math.sqrt(in_liquid / in_solid)

    def heat_left_at_front(root):
        arriving = LIQUID_HEAT * (HOT - MELTING) * math.exp(-(root**2)) / erf(root)
        leaving = SOLID_HEAT * (MELTING - COLD) * math.exp(-((ratio * root) ** 2)) / (ratio * erfc(ratio * root))
        return arriving - leaving - LATENT_HEAT * root * math.sqrt(math.pi)

    root = brentq(heat_left_at_front, 1e-3, 2)
    fronts = 2 * root * np.sqrt(in_liquid * SLAB_TIMES)

    def temperature(depth, time):
        scaled = depth / (2 * math.sqrt(in_liquid * time))
        melt = HOT - (HOT - MELTING) * erf(scaled) / erf(root)
        return np.where(scaled < root, melt, COLD + (MELTING - COLD) * erfc(ratio * scaled) / erfc(ratio * root))

    return fronts, temperature


def melt_slab(solid, liquid, exact_temperature, **grid):
    """The front at `SLAB_TIMES`, and the last profile. The faces are held at the exact solution's temperatures."""
    pcm = hs.Material(
        density=DENSITY,
        conductivity=[solid, liquid],
        specific_heat=[SOLID_HEAT, LIQUID_HEAT],
        latent_heat=LATENT_HEAT,
        solidus=MELTING - 0.005,
        liquidus=MELTING + 0.005,
    )
    no_layers = {
        f"{layer}_{name}": value
        for layer in ("glass", "pet", "pouch")
        for name, value in (("thickness", 1e-6), ("conductivity", 100))
    }
    panel = hs.PvPcm(
        pcm=pcm,
        pcm_thickness=SLAB,
        initial_temperature=COLD,
        film_coefficient=1e7,
        air_temperature=HOT,
        mounting="building",
        **no_layers,
        **grid,
    )
    fronts = []
    for time in SLAB_TIMES:
        while panel.time < time:
            panel.step(SLAB_STEP, back_temperature=float(exact_temperature(SLAB, panel.time + SLAB_STEP / 2)))
        fronts.append(SLAB * panel.liquid_fraction)
    return np.array(fronts), panel.profile()


def worst(errors):
    return max(errors, key=abs)


@case("Melting slab against Neumann's solution")
def neumann_slab():
    figures, curves = [], []
    for label, conductivities in (("one conductivity", (0.2, 0.2)), ("two conductivities", (0.4, 0.15))):
        exact, temperature = neumann(*conductivities)
        fronts, profile = melt_slab(*conductivities, temperature)
        fine, _ = melt_slab(*conductivities, temperature, pcm_cells=96)
        # 2 % of the front is 2 % of the latent heat: the project's target, and less than a datasheet's uncertainty.
        figures += [
            Figure(f"Front at its worst, {label}, 96 cells", 100 * worst(fine / exact - 1), "%", 2),
            Figure(f"Front at its worst, {label}, default cells", 100 * worst(fronts / exact - 1), "%", 2),
        ]
        curves.append((conductivities, exact, fronts, temperature, profile))

    def draw(figure):
        left, right = figure.subplots(1, 2)
        depths = np.linspace(0, SLAB, 500)
        for (solid, liquid), exact, fronts, temperature, profile in curves:
            (line,) = left.plot(SLAB_TIMES / 3600, 1e3 * exact, label=f"{solid} and {liquid}")
            dots = {"color": line.get_color(), "marker": "o", "markersize": 3, "linestyle": ""}
            left.plot(SLAB_TIMES / 3600, 1e3 * fronts, **dots)
            right.plot(1e3 * depths, temperature(depths, SLAB_TIMES[-1]), color=line.get_color())
            right.plot(1e3 * profile["depth"], profile["temperature"], **dots)
        left.set(xlabel="Time, h", ylabel="Melted depth, mm", title="Exact (lines) and Heliostep (dots)")
        left.legend(title="Solid and liquid k, W/mK")
        right.set(xlabel="Depth, mm", ylabel="Temperature, °C", title="After 3 h")

    return Finding(figures, draw)


# A capsule of RT27 that is liquid throughout, in a flow so strong that the water is at once at the source's 70 °C.
RADIUS, SPHERE_CONDUCTIVITY, SPHERE_DIFFUSIVITY = 0.025, 0.2, 0.2 / (880 * 2300)
SPHERE_START, BATH = 40, 70  # °C
BATH_FLOW, BATH_VOLUME, BATH_HEIGHT = 10, 0.001, 0.1  # kg/s, m³, m
SPHERE_TIMES = np.arange(1, 31) * 60.0  # s


def exact_sphere():
    """The mean temperature at `SPHERE_TIMES`, from the series for a sphere with Wakao and Kaguei's film on it."""
    reynolds = BATH_FLOW * BATH_HEIGHT / BATH_VOLUME * 2 * RADIUS / 5.5e-4
    nusselt = 2 + 1.1 * reynolds**0.6 * (5.5e-4 * 4180 / 0.6) ** (1 / 3)
    biot = nusselt * 0.6 / 2 / SPHERE_CONDUCTIVITY
    roots = np.array(
        [brentq(lambda x: x / math.tan(x) + biot - 1, n * math.pi + 1e-9, (n + 1) * math.pi - 1e-9) for n in range(50)]
    )
    weights = 6 * biot**2 / (roots**2 * (roots**2 + biot * (biot - 1)))
    remaining = np.exp(-np.outer(SPHERE_DIFFUSIVITY * SPHERE_TIMES / RADIUS**2, roots**2)) @ weights
    return BATH - (BATH - SPHERE_START) * remaining


def warm_sphere(step=1.0, **grid):
    """The capsules' mean temperature at `SPHERE_TIMES`."""
    tank = hs.PcmTank(
        volume=BATH_VOLUME,
        height=BATH_HEIGHT,
        layers=1,
        loss_coefficient=0,
        pcm="RT27",
        melt="still",
        pcm_fraction=1e-3,
        capsule_diameter=2 * RADIUS,
        initial_temperature=SPHERE_START,
        source_temperature=BATH,
        source_mass_flow=BATH_FLOW,
        **grid,
    )
    means = []
    for _ in SPHERE_TIMES:
        for _ in range(round(SPHERE_TIMES[0] / step)):
            tank.step(step)
        means.append(tank.profile()["pcm_temperature"][0])
    return np.array(means)


@case("Conduction into a capsule against the series for a sphere")
def sphere():
    exact, ours = exact_sphere(), warm_sphere()
    minutes = SPHERE_TIMES / 60

    def draw(figure):
        left, right = figure.subplots(1, 2)
        left.plot(minutes, exact, label="Series solution")
        left.plot(minutes, ours, "o", markersize=3, label="Heliostep, default shells")
        left.set(xlabel="Time, min", ylabel="Mean temperature, °C")
        left.legend()
        right.plot(minutes, ours - exact, ".-", color="C1")
        right.set(xlabel="Time, min", ylabel="Heliostep less the series, K")

    # The same 2 % of the heat taken up as for the slab.
    error = 100 * worst(ours - exact) / (BATH - SPHERE_START)
    return Finding([Figure("Mean temperature at its worst, over the whole rise", error, "%", 2)], draw)


@dataclass(frozen=True)
class Refinement:
    """Errors in K as one setting is refined. They should go as its value to the power `expected`."""

    name: str
    axis: str
    values: list[float]
    errors: list[float]
    expected: int

    @property
    def order(self):
        return np.polyfit(np.log(self.values), np.log(self.errors), 1)[0] * np.sign(self.expected)


def convergence(refinements, figures):
    def draw(figure):
        for axes, each in zip(figure.subplots(1, len(refinements)), refinements, strict=True):
            values = np.array(each.values)
            axes.loglog(values, each.errors, "o-", label="Observed")
            slope = each.errors[-1] * (values / values[-1]) ** float(each.expected)
            axes.loglog(values, slope, "--", color="0.5", label=f"Order {abs(each.expected)}")
            axes.set(xlabel=each.axis, ylabel="Error, K", title=f"Order {each.order:.2f}")
            axes.set_xticks(values, [f"{value:g}" for value in values])
            axes.set_xticks([], minor=True)
            axes.yaxis.set_major_formatter("{x:g}")
            axes.tick_params(axis="y", which="minor", labelleft=False)
            axes.set_ylim(10 ** np.floor(np.log10(min(each.errors))), 10 ** np.ceil(np.log10(max(each.errors))))
            axes.legend(fontsize="small")

    orders = [Figure(f"Order in {each.name}, expected {abs(each.expected)}", each.order, "") for each in refinements]
    # Less than half an order tells a scheme from the one below it, and leaves room for the kinks of melting.
    shortfall = max(0, *(abs(each.expected) - each.order for each in refinements))
    return Finding([*figures, *orders, Figure("Largest shortfall in order", shortfall, "", 0.4)], draw)


def largest(differences):
    return np.abs(differences).max()


def sunny_day(**grid):
    """The default panel's cell temperature each hour, as its PCM melts and then freezes."""
    hours = np.arange(24) + 0.5
    weather = {
        "beam_irradiance": np.maximum(900 * np.sin(np.pi * (hours - 6) / 12), 0),
        "air_temperature": 20 + 5 * np.sin(np.pi * (hours - 9) / 12),
    }
    return hs.simulate(hs.PvPcm(**grid), weather, step=3600)["cell_temperature"].to_numpy()


@case("Convergence of the PV-PCM panel")
def panel_convergence():
    cells, tolerances = [6, 12, 24, 48, 96], [1, 0.3, 0.1, 0.03, 0.01]
    still = partial(sunny_day, melt="still")  # the orders are those of conduction
    converged, in_time = still(pcm_cells=384, step_tolerance=1e-3), still(step_tolerance=1e-4)
    by_cells = [largest(still(pcm_cells=count, step_tolerance=1e-3) - converged) for count in cells]
    by_tolerance = [largest(still(step_tolerance=tolerance) - in_time) for tolerance in tolerances]
    # Sub-steps go as the root of the tolerance, so second order in time is first order in the tolerance.
    refinements = [
        Refinement("cells", "pcm_cells", cells, by_cells, -2),
        Refinement("step tolerance", "step_tolerance, K", tolerances, by_tolerance, 1),
    ]
    # 0.2 K is 0.1 % of the electric power.
    flowing = largest(sunny_day() - sunny_day(pcm_cells=384, step_tolerance=1e-4))
    figures = [
        Figure("Cell temperature with the defaults, worst hour", flowing, "K", 0.2),
        Figure("The same with a still melt", largest(still() - converged), "K", 0.2),
    ]
    return convergence(refinements, figures)


def charge_tank(step, **grid):
    """The default tank's mean water temperature every 10 minutes, as 70 °C water warms it and melts its PCM."""
    tank = hs.PcmTank(source_temperature=70, source_mass_flow=0.03, **grid)
    every = round(600 / step)
    means = [tank.step(step)["mean_temperature"] for _ in range(24 * every)]
    return np.array(means[every - 1 :: every])


@case("Convergence of the PCM tank")
def tank_convergence():
    shells, steps, layers = [2, 4, 8, 16], [60, 30, 15, 7.5], [10, 20, 40, 80]
    exact = exact_sphere()
    by_shells = [largest(warm_sphere(0.25, shells=count) - exact) for count in shells]
    # Both are of first order, so twice the finest less the next finest is the limit (Richardson).
    in_time = 2 * charge_tank(2) - charge_tank(4)
    by_step = [largest(charge_tank(step) - in_time) for step in steps]
    unmixed = 2 * charge_tank(5, layers=200) - charge_tank(5, layers=100)
    by_layers = [largest(charge_tank(5, layers=count) - unmixed) for count in layers]
    refinements = [
        Refinement("shells", "shells", shells, by_shells, -2),
        Refinement("time", "Step, s", steps, by_step, 1),
        Refinement("layers", "layers", layers, by_layers, -1),
    ]
    # 1 % of the 45 K rise. Layers have no limit, since their number also stands for how much a real inflow mixes.
    figures = [
        Figure("Mean water temperature with the default sub-steps", largest(charge_tank(600) - in_time), "K", 0.45),
        Figure("Mean water temperature, 20 layers against no mixing", by_layers[layers.index(20)], "K"),
    ]
    return convergence(refinements, figures)
