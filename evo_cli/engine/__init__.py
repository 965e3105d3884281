"""The one loop that every algorithm runs in."""
