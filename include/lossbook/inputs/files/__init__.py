"""Reads an input from a file as insurers keep it. What cannot be read for certain is refused.

`delimited`, `workbook` and `parquet` give a file's cells; `headers` finds the fields among them; `columns`
converts them; `foot`, `triangles` and `loss_runs` deal with the layout; `reader` puts these together, and
`account` says what it did. `frames` makes a file of a DataFrame.
"""
