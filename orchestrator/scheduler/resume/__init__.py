"""Taking up stored results. `opening.py` has the whole way.

`steering.py` carries results over to another problem. `setups.py` finds the present set-up,
`edits.py` which results an edit has outdated, and `update.py` what to do about those.
"""
