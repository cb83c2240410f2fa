"""The steps as a graph. Start with `graph.py`; `inputs.py` says what each step sees."""
