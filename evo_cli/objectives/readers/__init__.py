"""Readers of users' data files. A fault is reported with its line and cause."""
