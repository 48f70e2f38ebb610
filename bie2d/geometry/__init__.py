"""Curves and domains: sampling, projection, checking, grading and fitting."""
