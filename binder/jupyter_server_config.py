"""For `--config=`: has one Jupyter server show the dashboards offline and free their kernels."""

config = get_config()  # noqa: F821 (Jupyter provides this function.)
config.ServerApp.jpserver_extensions.update({"pvwidgets.serving.hub": True})
