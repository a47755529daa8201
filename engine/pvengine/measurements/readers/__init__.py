"""From an instrument's file to a measurement.

A file becomes a `spreadsheet` of cells, then `number_blocks`, whose `headings` are understood. A
`*_files` module finds its kind of curve among them, and `read` holds the functions that users call.
"""
