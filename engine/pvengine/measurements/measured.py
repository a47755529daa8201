"""What all measured data share: they are held to the laws of physics as they are made."""

from pvengine.base.errors import Caution, warn
from pvengine.base.result import Result


class _BrokenLaw(Caution):
    """A warning about the numbers themselves, which lapses when they are replaced."""


class Measured(Result):
    """Data from a file or from arrays. Subclasses check and sort their fields, then call this."""

    def __post_init__(self) -> None:
        known, laws = self.notes, self.broken_laws()
        others = (note for note in known if not isinstance(note, _BrokenLaw))
        object.__setattr__(self, "notes", (*map(_BrokenLaw, laws), *others))
        super().__post_init__()
        for law in laws:
            if law not in known:
                warn(law)

    def _impossibilities(self) -> list[str]:
        """Return a sentence for each way in which the data cannot be right."""
        return []

    def _shortfalls(self) -> list[str]:
        """Return a sentence for each figure that the measured range does not cover."""
        return []

    def broken_laws(self) -> list[str]:
        return [*self._impossibilities(), *self._shortfalls()]


def doubts_about_points(measured: Measured) -> list[Caution]:
    """Return the warnings that also concern a fit, which reads nothing from beyond the points."""
    shortfalls = measured._shortfalls()
    return [caution for caution in measured.warnings if caution not in shortfalls]
