"""What a step starts.

`finding.py` finds the programs that a command names, and `stand_ins.py` makes them callable from
the run folder. `shell.py` sees to the command itself.
"""
