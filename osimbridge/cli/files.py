"""Commands that describe, convert or copy a model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from osimbridge.cli import options as o
from osimbridge.errors import InputError


def info(model: o.ModelFile, independent: o.Independent = None) -> None:
    """Show what a model holds, and what of it is not supported."""
    from osimbridge.loading import read_description
    from osimbridge.model import Model
    from osimbridge.reports.contents import describe

    print(describe(Model(read_description(model), independent=o.names(independent))))


def convert(
    model: o.ModelFile,
    out: Annotated[Path | None, Option("--out", "-o", metavar="FILE", help="Default: MODEL.json.")] = None,
) -> None:
    """Write a model in the formalism, as JSON that needs neither OpenSim nor the original."""
    from osimbridge.export import conversion
    from osimbridge.loading import read_description
    from osimbridge.model import Model

    out, loaded = out or model.with_suffix(".json"), Model(read_description(model))
    conversion.convert(loaded, out)
    print("\n".join([f"Wrote {out}", *(f"  not supported: {item}" for item in loaded.unsupported)]))


def example(
    name: Annotated[str | None, Argument(help="Leave it out to list them.", show_default=False)] = None,
    out: Annotated[Path, Option("--out", "-o", help="A folder, or an .osim file.")] = Path(),
) -> None:
    """Copy out a bundled model."""
    from osimbridge.tools.examples import example_names, example_path
    from osimbridge.tools.files import atomic_path, refuse_format_as_folder

    if name is None:
        return print("\n".join(example_names()))
    source = example_path(name)
    target = out
    if out.suffix.lower() != ".osim":
        refuse_format_as_folder(out, "a folder or an .osim file")
        target = out / source.name
    if target.is_file() and target.read_bytes() != source.read_bytes():
        raise InputError(f"{target} exists and is not this example; move it, or choose another --out")
    with atomic_path(target, [source]) as partial:
        partial.write_bytes(source.read_bytes())
    return print(f"Wrote {target}")
