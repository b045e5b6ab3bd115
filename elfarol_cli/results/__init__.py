"""All that is on disk: the result file, the parts of an unfinished sweep, and CSV."""
