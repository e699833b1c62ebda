"""Sunlight on a tilted plane."""

import enum
import math

from heliostep.core.declaration import choice, input, output, parameter
from heliostep.core.kernel_unit import KernelUnit
from heliostep.kernel import OK, clip, kernel
from heliostep.units import ports

LOWEST_SUN = 0.01745  # cos 89°, below which Hay–Davies' beam ratio is not allowed to grow


class SkyModel(enum.IntEnum):
    isotropic = 0
    hay_davies = 1


class Plane(KernelUnit, kind="plane"):
    """Tilted plane: turns the weather's radiation into irradiance and angles on a roof or a wall."""

    tilt: float = parameter(35, "deg", "From the horizontal", (0, 180))
    azimuth: float = parameter(180, "deg", "Direction faced, clockwise from north: 180 is south", (0, 360))
    albedo: float = parameter(0.2, "1", "Reflectance of the ground", (0, 1))
    sky_model: SkyModel | str = choice(SkyModel.isotropic, "How diffuse light is spread over the sky")

    dni: float = input(0, "W/m2", "Direct normal irradiance", ports.IRRADIANCE, needed=True)
    dhi: float = input(0, "W/m2", "Diffuse horizontal irradiance", ports.IRRADIANCE, needed=True)
    ghi: float = input(0, "W/m2", "Global horizontal irradiance", ports.IRRADIANCE, needed=True)
    solar_altitude: float = input(0, "deg", "Sun's height above the horizon", (-90, 90), needed=True)
    solar_azimuth: float = input(180, "deg", "Sun's direction, clockwise from north", (-360, 360), needed=True)
    dni_extra: float = input(
        1367, "W/m2", "Normal irradiance above the atmosphere", (1200, 1500), only_if={"sky_model": "hay_davies"}
    )

    beam_irradiance: float = output("W/m2", "Direct sun on the plane")
    diffuse_irradiance: float = output("W/m2", "Light from the sky and the ground on the plane")
    incidence_angle: float = output("deg", "Angle between the sun and the plane's normal", mean=True)
    transverse_angle: float = output(
        "deg", "That angle in the vertical plane through the normal, positive toward the horizon in front", mean=True
    )
    surface_tilt: float = output("deg", "The plane's tilt, for what stands in it", mean=True)
    irradiation: float = output("J/m2", "Sunlight on the plane since the start")


@kernel
def transpose(s: Plane) -> None:
    altitude, tilt = math.radians(s.solar_altitude), math.radians(s.tilt)
    # The sun's direction: up and ahead over the ground, then along the normal and down the slope.
    up = math.sin(altitude)
    ahead = math.cos(altitude) * math.cos(math.radians(s.solar_azimuth - s.azimuth))
    normal = up * math.cos(tilt) + ahead * math.sin(tilt)
    downhill = ahead * math.cos(tilt) - up * math.sin(tilt)
    s.incidence_angle = math.degrees(math.acos(clip(normal, -1.0, 1.0)))
    s.transverse_angle = math.degrees(math.atan2(downhill, normal))

    facing = max(normal, 0.0)
    sky_view = (1 + math.cos(tilt)) / 2
    circumsolar = s.dni / s.dni_extra if s.sky_model == SkyModel.hay_davies else 0.0
    sky = s.dhi * (max(1 - circumsolar, 0.0) * sky_view + circumsolar * facing / max(up, LOWEST_SUN))
    s.beam_irradiance = s.dni * facing
    s.diffuse_irradiance = sky + s.ghi * s.albedo * (1 - sky_view)


@Plane.kernel
def initialize(s: Plane) -> int:
    s.surface_tilt = s.tilt
    transpose(s)
    return OK


@Plane.kernel
def step(s: Plane, dt: float) -> int:
    transpose(s)
    s.irradiation += (s.beam_irradiance + s.diffuse_irradiance) * dt
    return OK


@Plane.kernel
def quiet_time(s: Plane) -> float:
    return math.inf
