"""Running a solver, and ending it.

`launch.py` starts it under the `guard.py`. `watch.py` ends it by the step's `settings.py`, or when
the coordinator sets the `stop_flags.py`. `solver_log.py` notes how it exited, and what it wrote.
"""
