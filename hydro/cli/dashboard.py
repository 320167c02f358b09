"""The commands that start the dashboard."""

import os
import runpy
import sys
from contextlib import suppress
from typing import Annotated

import typer

from hydro.cli.shared import ReadAs, app, corrections, progress_bar
from hydro.core import parallel
from hydro.core.errors import UngaugedError
from hydro.core.paths import APP_ROOT
from hydro.study.examples import DEFAULT_EXAMPLE, is_example
from hydro.version import __version__


@app.callback(invoke_without_command=True)
def ungauged(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Flow curves at river sites that have no gauge. With no command, opens the dashboard on an example."""
    if version:
        print(__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve()
    elif context.invoked_subcommand != "serve":
        parallel.allow_forking()


@app.command()
def serve(
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[STUDY_OR_INPUT]...", help="A study, an example or input files.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="By default, 8501 or the next.")
    ] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Ask for no map tiles, and offer no download.")] = False,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    read_only: Annotated[bool, typer.Option("--read-only", help="Offer no upload, download, refit or save.")] = False,
    tiles: Annotated[str | None, typer.Option(metavar="URL", help="Your own tile server, with {z}, {x}, {y}.")] = None,
    base_path: Annotated[str | None, typer.Option(metavar="PATH", help="The sub-path behind a proxy.")] = None,
    read_as: ReadAs = None,
) -> None:
    """Open the dashboard."""
    from hydro import hosting

    if tiles and not all(part in tiles for part in ("{z}", "{x}", "{y}")):
        raise UngaugedError(
            "--tiles needs an address with {z}, {x} and {y}, such as https://maps.example/{z}/{x}/{y}.png."
        )
    sources = sources or [DEFAULT_EXAMPLE]
    if len(sources) == 1 and is_example(sources[0]):
        hosting.current = hosting.Hosting(sources[0], offline, read_only, tiles)
    else:
        from hydro.study.opening import study_from

        with progress_bar() as progress:
            study = study_from(sources, progress, corrections(read_as)).fitted(progress)
        hosting.current = hosting.Hosting(study, offline, read_only, tiles)

    flags = {"server.address": host, "server.port": port, "server.fileWatcherType": "none"}
    flags["server.baseUrlPath"] = base_path
    no_display = sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    flags["server.headless"] = str(no_browser or no_display).lower()
    if "STREAMLIT_BROWSER_SERVER_ADDRESS" not in os.environ:
        flags["browser.serverAddress"] = "localhost" if host in ("0.0.0.0", "::") else host
    arguments = [f"--{name}={value}" for name, value in flags.items() if value is not None]
    stop_address_lookups()
    hosting.preload()
    sys.argv = ["streamlit", "run", str(APP_ROOT / "app.py"), *arguments]
    runpy.run_module("streamlit", run_name="__main__")


def stop_address_lookups() -> None:
    """Keep Streamlit from asking an internet service for this machine's address, as it does to vet a foreign origin.

    `net_util` is private. Without it the dashboard still runs, but may wait for that service.
    """
    with suppress(ImportError):
        from streamlit import net_util

        net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
