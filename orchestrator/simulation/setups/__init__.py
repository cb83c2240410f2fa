"""All that a result depends on, other than its design.

`setup.py` lists that for each step, with `input_files.py`, `named_files.py` and `programs.py`.
`changes.py` compares two set-ups, and `recipe.py` says which stored results still count.
`format_6.py` reads the set-ups of older results.
"""
