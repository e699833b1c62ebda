"""Weather files. A format is one module whose `read` gives a `Record`, or None for a file of another kind."""

import os

from heliostep.errors import FileError
from heliostep.files import read_text
from heliostep.weather.formats import epw, modelica, plain, pvgis, sam, tmy2, tmy3
from heliostep.weather.options import Options
from heliostep.weather.record import to_weather
from heliostep.weather.table import Text
from heliostep.weather.weather import Weather

MAX_MEGABYTES = 120  # a year of one-minute EPW rows is about 100 MB

_SELF_DESCRIBING = (epw, tmy3, modelica, pvgis, sam, tmy2)


def read_file(path: str | os.PathLike[str], options: Options) -> Weather:
    text = Text(os.fspath(path), read_text(path, MAX_MEGABYTES).split("\n"))
    for module in _SELF_DESCRIBING:
        if record := module.read(text, options):
            options.check_against(text.path, record.site, record.options_used)
            return to_weather(record)
    if text.head and (record := plain.read(text, options)):
        return to_weather(record)
    found = f"line {text.head[0][0]} is {text.head[0][1][:60]!r}" if text.head else "it is empty"
    known = ", ".join(module.DESCRIPTION for module in _SELF_DESCRIBING)
    raise FileError(
        f"{text.path} is not a weather file that Heliostep reads: {found}. It must be {known} or {plain.DESCRIPTION}."
    )
