"""Sizes past which input is refused at once. docs/reference/study-file.md lists them."""

STUDY_FILE_BYTES = 1_000_000
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_DEPTH = 200
VARIABLES = 200
CHOICES = 1_000
STEPS = 100_000
CASES = 200
FIDELITIES = 10
ARRAY_VALUES = 5_000_000
"""In one design's arrays that the problem uses."""
RESULT_VALUES, RESULT_AXES = 10_000_000, 16
"""Of one design's value of any part of an expression. The first also bounds all derived values."""
STATISTIC_ELEMENTS = 2_000
"""Of an array that has a statistic for each. Every one is predicted at every sample."""
DATA_VALUES = 1_000_000
IMPORTED_CELLS = 2_000_000
TABLE_COLUMNS = 16_384
TABLE_LINE = 1_000_000
TABLE_BYTES = 100_000_000
UNZIPPED_BYTES = 200_000_000
OBJECTIVES = 10
Q = 4_096
WORKERS = 4_096
PLAN_SIZE = 1_000_000
