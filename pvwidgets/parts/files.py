"""Files to and from the browser, with nothing stored on the server."""

import base64
import itertools
import json
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import ipywidgets as w
import traitlets

import pvengine as pv
from pvwidgets.parts.elements import lean
from pvwidgets.parts.front_end import FrontEnd, script
from pvwidgets.parts.live import later

if TYPE_CHECKING:
    import pandas as pd

UPLOAD_LIMIT_MB = 8
"""Below the 10 MiB at which a stock Jupyter server drops the connection without a word."""

_downloads = itertools.count()


def file_stem(name: str) -> str:
    """Turn a name into something that every system accepts as a file name."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "design"


def csv_text(table: "pd.DataFrame") -> str:
    """Write a table so that a spreadsheet takes no name in it for a formula."""

    def defused(entry: object) -> object:
        is_formula = isinstance(entry, str) and entry.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{entry}" if is_formula else entry

    return table.rename(columns=defused).map(defused).to_csv(index=False, lineterminator="\n")


class Downloader:
    """Hands files to the browser. Its `output` must be on the page; `last` is the latest file."""

    def __init__(self) -> None:
        self.output = lean(w.Output, "pv-style")
        self.last: tuple[str, bytes] | None = None

    def send(self, file_name: str, content: str | bytes) -> None:
        """Make the browser save `content`."""
        self.send_all({file_name: content.encode() if isinstance(content, str) else content})

    def send_all(self, files: Mapping[str, bytes]) -> None:
        """Make the browser save several files, given by name."""
        script = ""
        for file_name, data in files.items():
            self.last = file_name, data
            link = {
                "download": file_name,
                "href": f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}",
            }
            script += f"Object.assign(document.createElement('a'), {json.dumps(link)}).click();"
        bundle = {"application/javascript": f"{script} // {next(_downloads)}"}
        self.output.outputs = ({"output_type": "display_data", "data": bundle, "metadata": {}},)
        # Left in place, the script would run again whenever the page is redrawn.
        later(2, lambda: setattr(self.output, "outputs", ()))


class UploadedFile(NamedTuple):
    """A file as it came from the browser."""

    name: str
    content: bytes


class Upload(FrontEnd):
    """A button, and a place to drop a file on, that calls `receive(file_name, content)`.

    Attributes:
        file: The latest `UploadedFile` that was taken, or that waits for an answer about it.
    """

    _esm = script("pvwidgets.parts", "upload.js")
    label = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode().tag(sync=True)  # A `tooltip` breaks a view that has no description.
    accept = traitlets.Unicode().tag(sync=True)
    limit_bytes = traitlets.Int(UPLOAD_LIMIT_MB * 10**6).tag(sync=True)
    file = traitlets.Instance(UploadedFile, allow_none=True)

    def __init__(
        self,
        label: str,
        receive: Callable[[str, bytes], object],
        fail: Callable[[Exception], None],
        accept: str = "",
    ) -> None:
        hint = f"Choose a file of up to {UPLOAD_LIMIT_MB} MB, or drop one here"
        super().__init__("pv-upload", label=label, accept=accept, hint=hint)
        self._receive, self._fail = receive, fail
        self.on_msg(self._arrived)

    def _arrived(self, _: object, file: dict[str, Any], buffers: list[memoryview]) -> None:
        if buffers:
            self.deliver(file["name"], bytes(buffers[0]))
        elif file["size"] > self.limit_bytes:
            self._fail(_too_large(file["name"], file["size"]))
        else:
            self._fail(ValueError(f"The browser could not read {file['name']}."))

    def deliver(self, file_name: str, content: bytes) -> None:
        """Act as if a file had been uploaded."""
        try:
            if len(content) > self.limit_bytes:
                raise _too_large(file_name, len(content))
            self._receive(file_name, content)
            self.file = UploadedFile(file_name, content)
        except Exception as error:
            if isinstance(error.__context__, pv.io.AmbiguousFileError):
                self.file = UploadedFile(file_name, content)
            self._fail(error)


def _too_large(file_name: str, size_bytes: int) -> ValueError:
    return ValueError(
        f"{file_name} has {size_bytes / 1e6:.1f} MB; the limit is {UPLOAD_LIMIT_MB} MB."
    )
