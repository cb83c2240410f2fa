"""Tables in text. Start with `column.py`, which finds one column among all that a solver prints.

Each rule has a file. `rows.py` cuts a line into cells, and `headers.py` says which cell a heading
stands for. `scan.py` goes through the file, and from the text `above.py` a row gives it to a
`block.py`: the rows under one header. `choice.py` says which blocks are the table that is meant.
`tecplot.py` reads a format whose lines are not rows. `lines.py` also serves imported tables.
"""
