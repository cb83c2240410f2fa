"""The parts that the published methods are built from."""
