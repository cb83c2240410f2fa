"""Tables as people save them, for imported runs and a study's data alike. Start with `files.py`.

`delimited.py` and `workbook.py` each make a `grid.py` of cells, under the header that is
`sought.py` and within a `size.py`. `decimal_mark.py` reads their numbers, and `summaries.py` finds
their totals. A table of data is the `columns.py` of its `data_rows.py`, and steps get it
`guarded.py`.
"""
