"""The `pvwidgets` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from pvwidgets.serving import access, server
from pvwidgets.serving.lessons import students_copy

_FOR_CLASS = ("host", "base_url", "token", "max_pages")
_TOKEN = "PVWIDGETS_TOKEN"


def copy_course(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the lessons, less their checks, into `folder`; return the new and those already there."""
    folder.mkdir(parents=True, exist_ok=True)
    copied, kept = [], []
    for lesson in sorted((server.notebooks_folder() / "course").glob("*.ipynb")):
        target = folder / lesson.name
        content = students_copy(lesson)
        try:
            with target.open("xb") as copy:
                copy.write(content)
            copied.append(target)
        except FileExistsError:
            kept.append(target)
    return copied, kept


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)


def _count(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 1000:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to 1000")
    return int(text)


def _add_class_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("serving a class", argument_default=argparse.SUPPRESS)
    group.add_argument("--host", help="where to listen: 127.0.0.1, or 0.0.0.0 for every network")
    group.add_argument(
        "--base-url", metavar="PATH", help="the path behind a proxy, such as /solar/"
    )
    group.add_argument(
        "--token",
        help=f"what visitors must give (or set {_TOKEN}); made and printed if others can connect",
    )
    group.add_argument(
        "--max-pages",
        type=_count,
        metavar="N",
        help=f"the most pages that may be open at once (default {server.MAX_PAGES})",
    )


def _parser() -> argparse.ArgumentParser:
    # Suppressed defaults let the two options stand before or after the sub-command.
    serving = argparse.ArgumentParser(add_help=False, argument_default=argparse.SUPPRESS)
    serving.add_argument("--port", type=_port, help="the port; a nearby one if it is taken")
    serving.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser = argparse.ArgumentParser(
        prog="pvwidgets", description="Serve the solar-cell dashboards.", parents=[serving]
    )
    parser.add_argument("--version", action="version", version=metadata.version("pvwidgets"))
    _add_class_options(parser)
    commands = parser.add_subparsers(dest="command", metavar="[command]")
    course = commands.add_parser(
        "course", parents=[serving], help="copy the lessons to a folder and open JupyterLab"
    )
    course.add_argument(
        "folder", type=Path, metavar="DIR", help="lessons already there are left as they are"
    )
    commands.add_parser("warm", help="compile every kernel ahead of time")
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    """Run the command."""
    parser = _parser()
    options = parser.parse_args(argv)
    for_class = {name: getattr(options, name) for name in _FOR_CLASS if hasattr(options, name)}
    if for_class and options.command:
        flag = next(iter(for_class)).replace("_", "-")
        parser.error(f"--{flag} is for the dashboards, not for {options.command}")
    open_browser = not hasattr(options, "no_browser")
    if options.command == "warm":
        from pvwidgets.serving.warm import warm

        warm()
    elif options.command == "course":
        try:
            copied, kept = copy_course(options.folder)
        except OSError as error:
            sys.exit(f"pvwidgets: cannot copy the lessons to {options.folder}: {error.strerror}.")
        print(
            f"{len(copied)} notebooks copied to {options.folder}; {len(kept)} already there were kept.",
            flush=True,
        )
        server.open_lab(options.folder.resolve(), getattr(options, "port", 8888), open_browser)
    else:
        if _TOKEN in os.environ:
            for_class.setdefault("token", os.environ.pop(_TOKEN))
        if "token" in for_class and not for_class["token"].strip():
            parser.error(f"the token is empty; give one, or leave out --token and {_TOKEN}")
        try:
            access.check_host(for_class.get("host", "127.0.0.1"))
            access.base_path(for_class.get("base_url", "/"))
        except ValueError as error:
            parser.error(str(error))
        server.serve_dashboards(getattr(options, "port", 8866), open_browser, **for_class)
