"""The one loop that every algorithm runs in."""

REVISION = 1  # of the loop, its streams and its checkpoints; part of every fingerprint
