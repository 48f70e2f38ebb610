"""Indirect equations of the second kind, curve by curve. They suit many smooth curves."""
