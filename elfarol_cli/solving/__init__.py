"""The theory at every point of a spec, as a result."""
