"""What every layer shares: problems, populations, settings, errors and compilation."""
