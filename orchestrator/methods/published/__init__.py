"""Methods from the literature. docs/methods.md gives their options and sources."""
