from .support.errors import AccuracyWarning
