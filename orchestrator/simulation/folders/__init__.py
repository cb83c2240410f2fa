"""Where the steps' files are.

`runs.py` has the run folders, and `results.py` the note that each step leaves there. `files.py`
lists a step's files and finds them again. `scratch.py` serves a node's own disk, and `bundle.py`
and `parcel.py` a worker that shares no disk.
"""
