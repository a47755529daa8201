"""Setting a page to a scene, and reading the scene back as the user changes it."""

import contextlib
import fnmatch
import functools
from collections.abc import Callable, Iterator
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.errors import collected_warnings
from pvwidgets.laboratory.pages import Page
from pvwidgets.laboratory.scene import Scene, from_data, to_data
from pvwidgets.laboratory.settings import Setting, settings_of
from pvwidgets.parts.material_control import offer_materials
from pvwidgets.parts.naming import parameter_in_words

_SHARED = ("cell", "light")


class Stage:
    """Keeps one page and a scene in step. Only what the user changes enters the scene.

    Args:
        name: The page's name.
        page: Its widgets, as yet on their defaults.
        changed: Called at each of the user's changes, and so it must be quick.
        complain: Takes a sentence about a part of the scene that the page cannot show.
    """

    def __init__(
        self, name: str, page: Page, changed: Callable[[], None], complain: Callable[[str], None]
    ) -> None:
        self.name, self.page = name, page
        self._changed, self._complain = changed, complain
        self._scene = Scene()
        self._shared = {part: it for part in _SHARED if (it := getattr(page, part)) is not None}
        self._settings: dict[str, Setting] = {}
        self._defaults: dict[Setting, Any] = {}
        self._edited: set[str] = set()
        self._restored: set[str] = set()
        self._is_showing = False
        for part, setting in self._shared.items():
            self._watch(part, setting)
        self._discover()

    def _watch(self, name: str, setting: Setting) -> None:
        self._defaults[setting] = setting.get()
        setting.owner.observe(functools.partial(self._note_edit, name), setting.trait)

    def _note_edit(self, name: str, _: object) -> None:
        if not self._is_showing:
            self._edited.add(name)
            self._changed()

    def _discover(self) -> None:
        """Watch the settings that are new, since a tab or a view is made when it is first opened."""
        for name, setting in (dict(self.page.extra) | settings_of(self.page.content)).items():
            is_left_out = any(fnmatch.fnmatchcase(name, it) for it in self.page.left_out)
            if name not in self._settings and not is_left_out:
                self._settings[name] = setting
                self._watch(name, setting)
                if isinstance(setting.owner, w.ToggleButtons):
                    setting.owner.observe(self._view_opened, "value")

    def _view_opened(self, _: object) -> None:
        self._discover()
        if not self._is_showing:
            with self._showing():
                self._restore()

    @contextlib.contextmanager
    def _showing(self) -> Iterator[None]:
        self._is_showing = True
        try:
            with collected_warnings():  # The solves that follow say them again.
                yield
        finally:
            self._is_showing = False

    def _put(self, name: str, setting: Setting, value: Callable[[], Any]) -> None:
        wanted = self
        try:
            wanted = value()
            setting.put(wanted)
        except Exception as error:
            # A value that was taken but cannot be solved has its own message, in its component.
            if wanted is self or setting.get() != wanted:
                what = parameter_in_words(name.rpartition(".")[2]).lower()
                self._complain(f"This page shows its own {what}, not the address's. {error}"[:400])

    def _restore(self) -> None:
        saved = self._scene.pages.get(self.name, {})
        while waiting := [it for it in self._settings if it in saved and it not in self._restored]:
            name = waiting[0]
            self._restored.add(name)
            self._put(name, self._settings[name], functools.partial(from_data, saved[name]))

    def show(self, scene: Scene) -> None:
        """Set the page to a scene, and all that the scene leaves open to its default."""
        self._scene, self._restored = scene, set()
        self._edited.clear()
        offer_materials(scene.materials)
        saved = scene.pages.get(self.name, {})
        given = {it: getattr(scene, part) for part, it in self.page.starts.items()}
        given |= {it: getattr(scene, part) for part, it in self._shared.items()}
        wanted = self._defaults | {it: value for it, value in given.items() if value is not None}

        def reset(settings: dict[str, Setting]) -> None:
            for name, setting in settings.items():
                if setting.get() != wanted[setting]:
                    self._put(name, setting, functools.partial(wanted.get, setting))

        with self._showing():
            reset({name: it for name, it in self._settings.items() if name not in saved})
            # A page's own value may hold an older cell, so the shared one comes after it; and the
            # other settings come last, since what they may be depends on the cell.
            for name in [it for it in self._settings if it in saved and it.endswith(".value")]:
                self._restored.add(name)
                self._put(name, self._settings[name], functools.partial(from_data, saved[name]))
            reset(self._shared)
            self._restore()
            self.page.cell_changed(scene.cell or pv.presets.gaas())

    def in_use(self, part: str) -> Any:
        """Return the "cell" or "light" that the page shows, or else that of the scene."""
        return self._shared[part].get() if part in self._shared else getattr(self._scene, part)

    def keep_materials_of(self, design: Any) -> None:
        """Put a design's own materials on offer."""
        self._scene = self._scene.with_materials_of(design)
        self._changed()

    @property
    def scene(self) -> Scene:
        """The scene with the user's changes."""
        scene, edited = self._scene, self._edited
        if edited & self._shared.keys():
            # The two were seen together, so they go on together.
            shared = {part: setting.get() for part, setting in self._shared.items()}
            scene = scene.replace(**shared).with_materials_of(shared["cell"])
        settings = dict(scene.pages.get(self.name, {}))
        for name in sorted(edited & self._settings.keys()):
            try:
                settings[name] = to_data(self._settings[name].get())
            except TypeError:  # Only code can have set it to that.
                settings.pop(name, None)
        self._restored |= edited
        edited.clear()
        self._scene = scene.replace(pages={**scene.pages, self.name: settings})
        return self._scene
