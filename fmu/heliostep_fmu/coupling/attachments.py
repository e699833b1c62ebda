"""The files that a model names, which must go where the model goes."""

from collections.abc import Iterator
from pathlib import Path

from heliostep.errors import FileError
from heliostep_fmu.coupling.building import Building, Item, readable

IMPORT = "ExternalInterface:FunctionalMockupUnitImport"
_FILE_FIELDS = {
    "Schedule:File": "file_name",
    "Schedule:File:Shading": "file_name",
    "Construction:WindowDataFile": "file_name",
    "Coil:DX:ASHRAE205:Performance": "representation_file_name",
    "Chiller:Electric:ASHRAE205": "representation_file_name",
    "Table:IndependentVariable": "external_file_name",
    "Table:Lookup": "external_file_name",
    IMPORT: "fmu_file_name",
    **{f"{IMPORT}:{way}": "fmu_file_name" for way in ("From:Variable", "To:Schedule", "To:Actuator", "To:Variable")},
}


def gather(building: Building, out: Path) -> dict[Path, bytes]:
    """The copies to make in `out`. A file from above the model's folder gets a new place, which the model is told."""
    home, copies = building.path.parent, {}
    moved: dict[Path, Path] = {}
    for item, field, written in _references(building):
        relative = Path(readable(written).replace("\\", "/"))
        source = next((each for each in (home / relative, relative) if each.is_file()), None)
        if source is None:
            raise FileError(f"The model's {item.obj_type} needs the file {readable(written)}, which is not in {home}.")
        if relative.is_absolute() or (out / relative).resolve() == source.resolve():
            continue
        if ".." in relative.parts:
            relative = moved.setdefault(source, Path(f"{building.path.stem}_files", f"{len(moved)}_{source.name}"))
            setattr(item, field, relative.as_posix().encode().decode(building.encoding))
        copies[relative] = source.read_bytes()
    if building.all("PythonPlugin:Instance") and out.resolve() != home.resolve():
        copies |= {Path(each.name): each.read_bytes() for each in home.glob("*.py")}
    return copies


def _references(building: Building) -> Iterator[tuple[Item, str, str]]:
    for type_, field in _FILE_FIELDS.items():
        for item in building.all(type_):
            if written := item.data.get(field):
                yield item, field, str(written)
