"""The example scenarios that ship with the package."""

import tomllib
from importlib import resources

from heliostep.errors import UnknownNameError, suggest


def titles() -> dict[str, str]:
    files = sorted((each for each in resources.files(__name__).iterdir() if each.name.endswith(".toml")), key=str)
    return {each.name.removesuffix(".toml"): tomllib.loads(each.read_text("utf-8"))["title"] for each in files}


def text(name: str) -> str:
    if name not in titles():
        raise UnknownNameError(f"There is no example named '{name}'. {suggest(name, titles())}")
    return resources.files(__name__).joinpath(f"{name}.toml").read_text("utf-8")
