"""An FMU's file, its instances and their states, each freed when nothing needs it."""

from __future__ import annotations

import ctypes
import os
import shutil
import tempfile
import weakref
import zipfile
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import fmpy
from fmpy.simulation import instantiate_fmu

from heliostep.errors import FileError, HeliostepError
from heliostep.external.fmu_driver import CoSimulation, Driver
from heliostep.external.fmu_ports import Port

MAX_UNPACKED_GIGABYTES = 2

# FMPy sends every FMU's messages to the newest logger, so there is one log, and no logger is ever freed.
_log: deque[str] = deque(maxlen=5)
_loggers: list[Any] = []


def _note(*arguments: Any) -> None:
    status, _, message = arguments[-3:]
    if status > 0:
        _log.append(message.decode(errors="replace"))


@contextmanager
def calling(kind: type[HeliostepError], what: str) -> Iterator[None]:
    """Turns a failure into our `kind` of error, with what the FMU logged."""
    _log.clear()
    try:
        yield
    except HeliostepError:
        raise
    except Exception as error:  # FMPy raises plain ones
        raise kind(" ".join([f"{what}: {error}", *_log])) from None


def read_description(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_GIGABYTES * 1e9:
                raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED_GIGABYTES} GB")
        description = fmpy.read_model_description(path, validate=False)
    except Exception as error:  # FMPy raises plain ones
        raise FileError(f"{path} cannot be read as an FMU: {error}.") from None
    if description.coSimulation is None and description.modelExchange is None:
        raise FileError(f"{path} is for neither co-simulation nor model exchange. Export it for one of them.")
    if fmpy.platform not in (platforms := fmpy.supported_platforms(path)):
        raise FileError(f"{path} has no binary for {fmpy.platform}, only: {', '.join(platforms) or 'none'}.")
    return description


class Archive:
    """A copy of an FMU's file, so that a reset finds the same model whatever has become of the original."""

    def __init__(self, path: Path, description: Any, ports: Mapping[str, Port]) -> None:
        self._description, self._ports = description, ports
        self._folder = Path(tempfile.mkdtemp(prefix="heliostep-"))
        self._instances = weakref.WeakSet[Instance]()
        self.close = weakref.finalize(self, _close_all, self._instances, self._folder)
        with calling(FileError, f"{path} cannot be unpacked"):
            self._file = shutil.copyfile(path, self._folder / "model.fmu")
            with zipfile.ZipFile(self._file) as archive:
                self.is_from_pythonfmu = "resources/slavemodule.txt" in archive.namelist()

    def instantiate(self) -> Instance:
        """Each instance has its own files, and so its own copy of any global variables in the library."""
        description, folder = self._description, tempfile.mkdtemp(dir=self._folder)
        driver: type[Driver] = CoSimulation
        if description.coSimulation is None:
            from heliostep.external.fmu_model_exchange import ModelExchange  # FMPy lacks a solver on some platforms

            driver = ModelExchange
        fmpy.extract(self._file, folder)
        here = Path.cwd()  # FMPy stays in the FMU's folder if its library fails to load
        try:
            fmu = instantiate_fmu(folder, description, debug_logging=True, logger=_note)
        finally:
            os.chdir(here)
        _loggers.append(getattr(fmu, "callbacks", None))
        if not fmu.component:
            raise FileError(" ".join(["The FMU cannot be instantiated.", *_log]))
        if description.fmiVersion.startswith("1") and driver is CoSimulation:
            mend_fmi1_statuses(fmu)
        instance = Instance(driver(fmu, description, self._ports), folder)
        self._instances.add(instance)
        return instance


class Instance:
    def __init__(self, driver: Driver, folder: str) -> None:
        self.driver = driver
        self.is_used = False
        self.close = weakref.finalize(self, _free, driver.fmu, folder)


class HeldState:
    """A state inside an instance. It keeps that instance, since no other could take it."""

    def __init__(self, instance: Instance, handle: Any, progress: dict[str, Any]) -> None:
        self.instance, self.handle, self.progress = instance, handle, progress
        closing, free = instance.close, instance.driver.state_call("free")
        weakref.finalize(self, lambda: closing.alive and free(handle))

    def put_back(self) -> Instance:
        self.instance.driver.state_call("set")(self.handle)
        self.instance.driver.progress = self.progress
        return self.instance


def _close_all(instances: weakref.WeakSet[Instance], folder: Path) -> None:
    for instance in list(instances):
        instance.close()
    shutil.rmtree(folder, ignore_errors=True)


def _free(fmu: Any, folder: str) -> None:
    with suppress(Exception):  # not every state allows it
        fmu.terminate()
    fmu.freeInstance()
    shutil.rmtree(folder, ignore_errors=True)


def mend_fmi1_statuses(fmu: Any) -> None:
    """FMPy 0.3.32 takes these for strings, and so crashes on any error."""
    for name in ("InitializeSlave", "DoStep", "TerminateSlave", "ResetSlave"):
        fmu._functions[f"fmi1{name}"].restype = ctypes.c_int  # noqa: SLF001 - FMPy offers no other way
