"""Run, compare and report evolutionary algorithms."""
