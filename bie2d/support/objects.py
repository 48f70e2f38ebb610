"""Bases for objects that are shared between threads and sent to other processes."""

from functools import cached_property


class Caching:
    """A base whose cached properties stay out of pickles, to be found again on first use."""

    def __getstate__(self) -> dict[str, object]:
        state = vars(self).copy()  # in one step, since another thread may be filling a cache
        return {
            name: value
            for name, value in state.items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


class Immutable(Caching):
    """A base for objects whose public attributes cannot be assigned."""

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a {type(self).__name__} is immutable: cannot set {name}")
        super().__setattr__(name, value)
