"""How a design is evaluated.

`graph/` says which steps need which, and `setups/` what each depends on. `attempt/` decides which
are due for one design, and `worker/` runs them. `steps/` is the adapters' contract, `processes/`
runs programs, and `folders/` keeps their files.
"""
