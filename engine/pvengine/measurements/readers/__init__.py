"""From an instrument's file to a measurement.

A file becomes a `spreadsheet` of cells, then `number_blocks` (from `row_runs` and their
`surroundings`), whose `headings` are understood. A `*_files` module makes its `selection` of columns
and parts their rows into `sweeps`, and `read` holds the functions that users call.
"""
