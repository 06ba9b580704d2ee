"""Doing several things at once: coroutines, local processes and Dask."""
