"""Exact answers on Dask collections. Dask schedules every task, each on one thread."""
