"""A study in pictures: one HTML file, or figures for a notebook."""
