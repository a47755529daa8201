"""The dashboards as one laboratory: a bar to move between them, and a scene kept in the address.

Only a dashboard's notebook uses this package. A component on its own leaves the address alone.
"""

from typing import Any


def page(name: str) -> Any:
    """Return the dashboard of that name under its bar; "index" is the front page."""
    if name == "index":  # It needs no engine, and opens sooner without.
        from pvwidgets.laboratory.front_page import front_page

        return front_page()
    from pvwidgets.laboratory.frame import Frame

    return Frame(name)
