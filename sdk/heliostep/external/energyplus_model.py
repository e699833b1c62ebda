"""A user's EnergyPlus model: read once, and written as a copy that runs the days wanted."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import idfkit
from idfkit.epjson_parser import get_epjson_version
from idfkit.exceptions import IdfKitError, VersionNotFoundError
from idfkit.idf_parser import get_idf_version

from heliostep.errors import FileError

_BYTES = "latin-1"  # passes every byte of an IDF through, whatever its encoding
_FILE_FIELDS = ("file_name", "external_file_name", "representation_file_name", "fmu_file_name")


class Model:
    def __init__(self, path: Path) -> None:
        from pyenergyplus.func import EnergyPlusVersion

        self.path, self._is_json = path, path.suffix.lower() in (".epjson", ".json")
        engine = EnergyPlusVersion()
        self._version = (engine.ep_version_major, engine.ep_version_minor, 0)
        self.other_version = ""
        """What to tell the user if the model was written for another EnergyPlus."""
        try:
            self._document = self._read()
        except (IdfKitError, ValueError, OSError) as error:
            raise FileError(f"{path} cannot be read as a model: {error} {self.other_version}".strip()) from None
        self.run_periods = [(each.name, dict(each.data)) for each in self._all("RunPeriod")]
        self._linked = self._link_files()
        self._ask_for_what_the_unit_needs()

    @property
    def own_utc_offset(self) -> float | None:
        """Its site's time zone, if it keeps that in place of the weather's."""
        for site in self._all("Site:Location"):
            if str(site.data.get("keep_site_location_information")).lower() == "yes":
                return float(site.data.get("time_zone") or 0.0)
        return None

    def write(self, folder: Path, name: str, run_period: Mapping[str, Any]) -> Path:
        """Puts the copy, and the files that it names, in the folder in which EnergyPlus is to run."""
        for each in self._all("RunPeriod"):
            self._document.removeidfobject(each)
        self._document.add("RunPeriod", name, **run_period, validate=False)
        for source, copy in self._linked.items():
            (folder / copy).parent.mkdir(parents=True)
            shutil.copyfile(source, folder / copy)
        if any(each.obj_type.startswith("HVACTemplate:") for each in self._document.all_objects):
            return self._expand(folder)
        if self._is_json:
            (folder / "in.epJSON").write_text(idfkit.write_epjson(self._document), "utf-8")
            return folder / "in.epJSON"
        (folder / "in.idf").write_text(idfkit.write_idf(self._document), _BYTES)
        return folder / "in.idf"

    def _all(self, kind: str) -> list[Any]:
        return list(self._document.get_collection(kind))

    def _read(self) -> Any:
        try:
            version = (*(get_epjson_version if self._is_json else get_idf_version)(self.path)[:2], 0)
        except VersionNotFoundError:
            version = self._version
        load = idfkit.load_epjson if self._is_json else idfkit.load_idf
        if version != self._version:
            advice = (
                "Convert it with IDFVersionUpdater, which comes with EnergyPlus."
                if version < self._version
                else "IDFVersionUpdater cannot go back: save it for this version."
            )
            self.other_version = (
                f"{self.path.name} is for EnergyPlus {version[0]}.{version[1]}, "
                f"and this is {self._version[0]}.{self._version[1]}. {advice}"
            )
            try:
                misread = self._fields_have_moved(load(str(self.path), version))
            except IdfKitError:
                misread = True
            if misread:
                raise FileError(self.other_version)
        return load(str(self.path), self._version, preserve_formatting=True)

    def _fields_have_moved(self, document: Any) -> bool:
        """Whether this EnergyPlus would take one of its fields for another, or no longer knows an object."""
        schema = idfkit.get_schema(self._version)
        for kind in {each.obj_type for each in document.all_objects}:
            if kind not in schema:
                return True
            then, now = document.schema.get_all_field_names(kind), schema.get_all_field_names(kind)
            if not self._is_json and any(name in now and now.index(name) != at for at, name in enumerate(then)):
                return True
        return False

    def _link_files(self) -> dict[Path, str]:
        """Points the model at copies of the files that it names, since their own folders' names may not suit IDF."""
        linked: dict[Path, str] = {}
        for each in self._document.all_objects:
            for field in _FILE_FIELDS:
                if not (written := str(each.data.get(field) or "").replace("\\", "/")):
                    continue
                names = [written] if self._is_json else [os.fsdecode(written.encode(_BYTES)), written]
                places = (folder / name for folder in (self.path.parent, Path.cwd()) for name in names)
                source = next((place.resolve() for place in places if place.is_file()), None)
                if source is None:
                    raise FileError(f"{self.path}: {each.obj_type} reads {names[0]}, but there is no such file.")
                plain_name = "".join(c if c.isascii() else "_" for c in written.rpartition("/")[2])
                setattr(each, field, linked.setdefault(source, f"linked/{len(linked)}/{plain_name}"))
        return linked

    def _ask_for_what_the_unit_needs(self) -> None:
        """A run on the weather file, and the list of variables, which alone says which of them are sums."""
        for control in self._all("SimulationControl"):
            control.run_simulation_for_weather_file_run_periods = "Yes"
        for control in self._all("OutputControl:Files"):
            control.output_rdd = "Yes"
        if not self._all("Output:VariableDictionary"):
            self._document.add("Output:VariableDictionary", key_field="regular")

    def _expand(self, folder: Path) -> Path:
        from pyenergyplus.api import api_path

        program = shutil.which("ExpandObjects", path=Path(api_path()).parent)
        if program is None:
            raise FileError(f"{self.path} has HVACTemplate objects, and this EnergyPlus lacks ExpandObjects.")
        # ExpandObjects misreads a line that holds two objects.
        text = idfkit.write_idf(self._document, preserve_formatting=False)
        (folder / "in.idf").write_text(text, "utf-8" if self._is_json else _BYTES)
        done = subprocess.run([program], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if not (folder / "expanded.idf").exists():
            errors = folder / "expandedidf.err"
            reason = (errors.read_bytes() if errors.exists() else done.stdout + done.stderr).decode(errors="replace")
            raise FileError(f"{self.path}: its HVACTemplate objects cannot be expanded. {' '.join(reason.split())}")
        return folder / "expanded.idf"
