"""Warning of a field that was set, but that the rest of a circuit leaves without effect."""

from pvengine.base.description import Description
from pvengine.base.errors import Caution


def unused(owner: Description, name: str, reason: str) -> list[Caution]:
    """Return the warning that the field `name` has no effect, unless it is at its default."""
    default = (
        type(owner).model_fields[name].get_default(call_default_factory=True, validated_data={})
    )
    if getattr(owner, name) == default:
        return []
    return [Caution(f"The {name} of this {type(owner).__name__} has no effect: {reason}.")]
