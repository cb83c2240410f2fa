"""What a worker does: it takes a `job.py` through `stretch.py`, one `step_run.py` at a time.

`start.py` says which files a step starts with. `step_job.py` hands a step over to a batch job, and
is what that job runs.
"""
