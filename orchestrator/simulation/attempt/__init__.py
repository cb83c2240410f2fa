"""One design's way through the graph, as the coordinator follows it.

`agenda.py` says which steps are due, from the results that still hold. `attempt.py` makes jobs of
those and takes in the reports, and `record.py` sums up. `stored.py` supplies the results of steps
whose notes are gone, and `here.py` does it all in this process.
"""
