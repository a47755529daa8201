"""`python -m pvwidgets` is the `pvwidgets` command."""

from pvwidgets.cli import main

main()
