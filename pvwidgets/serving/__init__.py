"""The `pvwidgets` command, and what it starts."""
