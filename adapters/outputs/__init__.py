"""Reading a solver's results. `settings.py` is one entry of `outputs`, and picks the reader:
`regex.py`, `json_values.py`, or the tables of `orchestrator.text`. `take.py` picks the value,
and `labels.py` says whether a regex's last match may stand for them all.
"""
