"""Settings with which a Jupyter server shows the dashboards offline and frees their kernels."""

from pvwidgets.serving.server import configure

configure(get_config())  # noqa: F821 (Jupyter provides this function.)
