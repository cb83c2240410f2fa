"""What goes into a run folder, and the command that is run there.

`templates.py` fills in decks, in the Jinja `sandbox.py`. `languages.py` spells values for JSON and
the like; `decks.py` and `cards.py` fit them to fixed-width fields. `staging.py` copies files, and
`stand_ins.py` the programs that `programs.py` finds. `shell.py` sees to the command.
"""
