"""A scene as the end of an address: `#scene=1.` and its JSON, deflated, in base64.

The part after the # is never sent to a web server, so no proxy limits it and no log holds it. It comes
from anyone, so it is bounded before and while it is unpacked, and only ever read as data. The format
is set out in docs/file-formats.md.
"""

import base64
import json
import re
import zlib
from typing import NamedTuple, NoReturn

from pvwidgets.laboratory.scene import Scene

VERSION = 1


class Limit(NamedTuple):
    """The most that a scene may take, packed and unpacked."""

    characters: int
    unpacked_bytes: int


IN_ADDRESS = Limit(16_000, 4 * 10**6)
IN_BROWSER = Limit(9 * 10**6, 40 * 10**6)
"""For a scene that the browser stores. It must pass as one message through a stock server."""
_CUT_SHORT = "It was cut short or altered on its way; ask for the whole link again."


class Packed(NamedTuple):
    """A scene as text, and the size that the text unpacks to."""

    text: str
    unpacked_bytes: int

    def fits(self, limit: Limit) -> bool:
        """Whether `unpack` takes it within that limit."""
        return len(self.text) <= limit.characters and self.unpacked_bytes <= limit.unpacked_bytes


def pack(scene: Scene) -> Packed:
    """Return the text of a scene, which is empty for an empty one."""
    if not (data := scene.as_data()):
        return Packed("", 0)
    plain = json.dumps(data, separators=(",", ":"), allow_nan=False).encode()
    letters = base64.urlsafe_b64encode(zlib.compress(plain)).decode().rstrip("=")
    return Packed(f"scene={VERSION}.{letters}", len(plain))


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(name)


def unpack(text: str, limit: Limit = IN_ADDRESS) -> Scene:
    """Return the scene in `text`, or raise a `ValueError` that says what is wrong with it."""
    if not text:
        return Scene()
    if len(text) > limit.characters:
        raise ValueError(f"It is longer than the limit of {limit.characters:,} characters.")
    if not (parsed := re.fullmatch(r"scene=([0-9]{1,4})\.(.*)", text, re.DOTALL)):
        raise ValueError("What follows its # is not a scene.")
    if int(parsed[1]) != VERSION:
        raise ValueError(f"Its scene is of version {parsed[1]}; a newer pvwidgets may open it.")
    inflater, letters = zlib.decompressobj(), parsed[2] + "=" * (-len(parsed[2]) % 4)
    try:
        deflated = base64.b64decode(letters, altchars=b"-_", validate=True)
        plain = inflater.decompress(deflated, limit.unpacked_bytes + 1)
    except (ValueError, zlib.error):
        raise ValueError(_CUT_SHORT) from None
    if len(plain) > limit.unpacked_bytes:
        raise ValueError(f"It unpacks to more than the limit of {limit.unpacked_bytes / 1e6:g} MB.")
    if not inflater.eof or inflater.unused_data:
        raise ValueError(_CUT_SHORT)
    try:
        data = json.loads(plain, parse_constant=_refuse_constant)
        # Only what can be written again is let in: no infinity, and no nesting too deep for that.
        json.dumps([[[[data]]]], allow_nan=False)
    except (ValueError, RecursionError):
        raise ValueError("What it holds is not a scene.") from None
    return Scene.from_data(data)
