"""`python -m pvwidgets` is the `pvwidgets` command."""

from pvwidgets.serving.cli import main

main()
