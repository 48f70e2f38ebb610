"""Run the command as `python -m bie2d`."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
