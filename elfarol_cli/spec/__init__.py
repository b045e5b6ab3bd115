"""From a spec as people write it, in YAML or as a dict, to validated and fully explicit points.

`reading` makes a `grid.Spec`, and `Spec.points` resolves it.
"""
