"""An upload that asks for a unit if the file does not state one."""

import functools
from collections.abc import Callable, Mapping

import ipywidgets as w

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import close_all
from pvwidgets.parts.files import Upload


class TableUpload(w.Box):
    """Calls `receive(file_name, content, units)`, and again whenever the user names a unit.

    Attributes:
        questions: A list of units for each quantity that the latest file leaves open.
    """

    children: tuple[w.Widget, ...]

    def __init__(
        self,
        label: str,
        receive: Callable[[str, bytes, Mapping[str, str]], object],
        fail: Callable[[Exception], None],
    ) -> None:
        self._receive, self._fail = receive, fail
        self._file, self._units = ("", b""), dict[str, str]()
        self.questions: dict[str, Choice] = {}
        self._button = Upload(label, self._arrived, fail)
        self.deliver = self._button.deliver
        super().__init__([self._button], _dom_classes=["pv-column"])

    def _arrived(self, file_name: str, content: bytes) -> None:
        self.children = (self._button,)
        while self.questions:
            close_all(self.questions.popitem()[1].widget)
        self._file, self._units = (file_name, content), {}
        self._read()

    def _answered(self, quantity: str, unit: str | None) -> None:
        self._units = {
            key: value for key, value in (self._units | {quantity: unit}).items() if value
        }
        try:
            self._read()
        except Exception as error:
            self._fail(error)

    def _read(self) -> None:
        try:
            self._receive(*self._file, self._units)
        except pv.io.AmbiguousFileError as error:
            quantity = error.quantity
            if error.argument != "units":
                raise
            if quantity not in self.questions:
                options = [
                    ("choose…", None),
                    *((unit, unit) for unit in pv.io.FILE_UNITS[quantity]),
                ]
                answered = functools.partial(self._answered, quantity)
                self.questions[quantity] = Choice(
                    FieldSpec(f"Unit of {quantity}"), options, answered
                )
                self.children += (self.questions[quantity].widget,)
            raise ValueError(f"{error.cause}; choose its unit under the upload button.") from None
