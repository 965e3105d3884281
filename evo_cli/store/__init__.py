"""The record of every finished run."""
