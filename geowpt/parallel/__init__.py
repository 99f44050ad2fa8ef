"""Where jobs run: threads or a Dask cluster."""
