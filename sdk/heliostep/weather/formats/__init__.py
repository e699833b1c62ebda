"""Weather files. A format is one module whose `read(text)` gives a `Record`, or None for a file of another kind."""

import os

from heliostep.errors import FileError
from heliostep.files import read_text
from heliostep.weather.formats import epw, tmy3
from heliostep.weather.record import to_weather
from heliostep.weather.table import Text
from heliostep.weather.weather import Weather

MAX_MEGABYTES = 120  # a year of one-minute EPW rows is about 100 MB

_FORMATS = (epw, tmy3)


def read_file(path: str | os.PathLike[str]) -> Weather:
    text = Text(os.fspath(path), read_text(path, MAX_MEGABYTES).split("\n"))
    for module in _FORMATS:
        if record := module.read(text):
            return to_weather(record)
    found = f"line {text.head[0][0]} is {text.head[0][1][:60]!r}" if text.head else "it is empty"
    known = " or ".join(module.DESCRIPTION for module in _FORMATS)
    raise FileError(f"{text.path} is not a weather file that Heliostep reads: {found}. It must be {known}.")
