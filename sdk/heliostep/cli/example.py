"""`heliostep example`."""

from pathlib import Path
from typing import Annotated

import typer

from heliostep import examples
from heliostep.cli.terminal import print_columns
from heliostep.errors import FileError
from heliostep.files import replacing


def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that you have changed.")] = False,
) -> None:
    """List the example scenarios, or write NAME.toml here."""
    if name is None:
        print_columns(list(examples.titles().items()))
        return
    name = name.removesuffix(".toml")
    content, path = examples.text(name).encode(), Path(f"{name}.toml")
    if path.is_file() and path.read_bytes() != content and not force:
        raise FileError(f"{path} is here already, and differs from the example. Add --force to replace it.")
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    print(f"Wrote {path}. Run it with: heliostep run {path}")
