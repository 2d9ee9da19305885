"""The radarflow command. Each subcommand imports what it needs when called, so that --help is quick."""

import gc
import os
from typing import Annotated

import typer

from .blocks import blocks
from .calibrate import calibrate
from .check import check
from .design import design
from .detect import detect
from .export import export
from .film import film
from .flows import flows
from .gnuradio import gnuradio
from .gui import gui
from .run import run
from .study import study

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, gui, detect, calibrate, study, check, design, export, film, blocks, flows):
    app.command()(command)
app.add_typer(gnuradio, name="gnuradio")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"radarflow {version('radarflow')}")
        raise typer.Exit


@app.callback()
def _radarflow(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Sparse-recovery MIMO radar as composable stream blocks. Try: radarflow run paper"""


def main() -> None:
    # Set before NumPy loads. radarflow's matrices are small, and it shares out large grids itself.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At Python's 700, the collector walks the libraries again and again as they load.
    gc.set_threshold(50_000)
    app(prog_name="radarflow")
