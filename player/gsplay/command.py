"""gsplay: plays streams in a browser."""

import os
import signal
import sys
import threading
import webbrowser
from pathlib import Path

import click

from gsplay.server import HOST, open_server
from gsplay.site import export, site_of


@click.command("gsplay", context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.argument("streams", metavar="[STREAM]...", nargs=-1, type=Path)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="Serve on this port.  [default: a free one]")
@click.option("--no-open", is_flag=True, help="Only print the address.")
@click.option("--export", "folder", type=Path, metavar="DIR", help="Write a folder for any static host, and exit.")
@click.version_option(package_name="gsplay")
def command(streams: tuple[Path, ...], port: int | None, no_open: bool, folder: Path | None) -> None:
    """Play a stream in the browser.

    Several streams must be one take at different rates; the player switches between them. With none, the page takes a
    dropped file.
    """
    if folder and port is not None:
        raise click.UsageError("--export serves nothing, so it takes no --port")
    site = site_of(streams)
    if folder:
        export(site, folder)
        _notify(f"{len(site)} files are in {folder}; put them on any web server")
        return
    server = open_server(site, port or 0)
    address = f"http://{HOST}:{server.port}/"
    click.echo(address)
    _notify("serving to this machine only; Ctrl-C stops")
    if not no_open:
        # Opening may not return until the browser is closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.serve_forever()


def main() -> None:
    """Each failure that a user can cause is one line and an exit code, as with the other gsseq commands."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        sys.exit(command.main(prog_name=command.name, standalone_mode=False))
    except click.ClickException as error:
        message, code = error.format_message(), error.exit_code
    except OSError as error:
        message, code = f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else str(error), 1
    except click.Abort:
        message, code = "interrupted", 128 + signal.SIGINT
    _notify(f"gsplay: {message}")
    sys.exit(code)


def _notify(message: str) -> None:
    click.echo("".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in message), err=True)
