"""The textbook exercises.

An exercise is a function that fills in a `Sheet`, and a line in `catalogue`. Its docstring is the
question. Every figure and every conclusion in its answer must come from the results.
"""
