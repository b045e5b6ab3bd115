"""Running a spec's samples, here or on a cluster, so that none is lost or computed twice.

A `plan` says which samples a spec wants. The `driver` finds those that are missing, and hands them
as tasks to the local `pool`, to Dask or to Slurm. `publishing` gathers them into the result.
"""
