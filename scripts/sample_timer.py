"""Plays samples with whichever elfarol is on the path: this code, or the first release.

Each line of input is a spec of one point, in JSON. Each line of output gives the seconds that its
samples took, and a digest of all their numbers.
"""

import hashlib
import sys
import time
from typing import Any

from elfarol_cli.machine import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

from elfarol_cli import __version__  # noqa: E402

if __version__ == "0.1.0":
    from elfarol_cli.engine.sample import Sample

    from elfarol_cli.spec.grid import Spec as spec_from_text
else:
    from elfarol_cli.engine.measure.sample import Sample
    from elfarol_cli.spec.reading import spec_from_text


def as_bytes(numbers: Any) -> bytes:
    """Return every bit of a number, of an array, or of a dict of such things."""
    if isinstance(numbers, dict):
        return b"".join(as_bytes(numbers[name]) for name in sorted(numbers))
    return np.asarray(numbers, float).tobytes()


def play(spec: str) -> tuple[float, str]:
    """Return the time of a point's samples, and a digest of their results and final scores."""
    (point,) = spec_from_text(spec, "benchmark").points("simulation")
    took = 0.0
    digest = hashlib.sha256()
    for number in range(point.samples):
        began = time.perf_counter()
        sample = Sample(point.model, point.run, number)
        values, tables = sample.finish()
        took += time.perf_counter() - began
        for numbers in (values, tables, sample.game.scores(), sample.game.frozen()):
            digest.update(as_bytes(numbers))
    return took, digest.hexdigest()


if __name__ == "__main__":
    for line in sys.stdin:
        print(*play(line), flush=True)
