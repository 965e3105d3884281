"""Hands batches of runs to threads, processes or a Dask cluster."""
