"""Measuring a game: run lengths, estimators, and one sample from start to finish."""
