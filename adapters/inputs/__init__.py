"""What goes into a run folder.

`templates.py` fills in decks, in the Jinja `sandbox.py`. `languages.py` spells values for JSON and
the like; `decks.py` and `cards.py` fit them to fixed-width fields. `staging.py` copies files.
"""
