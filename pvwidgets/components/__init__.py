"""The components, in a folder for each dashboard. A file named with `_` is a private part of one."""
