"""A class or a factory that exists in this process only, as one from a notebook's cell does."""

import io
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import _lru_cache_wrapper, cached_property, lru_cache
from typing import Any

import cloudpickle

from sinrtrack.config.user_modules import users_modules
from sinrtrack.errors import SinrtrackError


class InMemory(str):
    """Stands in a config where a ``_target_`` would, and carries the object to the workers."""

    factory: Callable[..., Any] | None = None
    pickled: bytes

    @classmethod
    def of(cls, place: str, factory: Any) -> "InMemory":
        if not callable(factory):
            raise SinrtrackError(
                f"{place} is an object of type {type(factory).__name__}: give a class or a function that "
                "builds one, as each UE needs its own"
            )
        target = cls(f"{getattr(factory, '__qualname__', type(factory).__name__)}, given in Python")
        target.factory, target.pickled = factory, _pickled(place, factory)
        return target

    def load(self) -> Callable[..., Any]:
        # Unpickling a class in its own process would rebind its methods to a frozen copy of their globals.
        return cloudpickle.loads(self.pickled) if self.factory is None else self.factory

    def __getstate__(self) -> dict[str, bytes]:
        return {"pickled": self.pickled}


class _Pickler(cloudpickle.Pickler):
    """Also sends the caches of ``functools``, empty. By itself, cloudpickle can only name them."""

    @classmethod
    def dumps(cls, value: Any) -> bytes:
        stream = io.BytesIO()
        cls(stream).dump(value)
        return stream.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, cached_property):
            return cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _lru_cache_wrapper):
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in by_value:
                return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


def _pickled(place: str, factory: Callable[..., Any]) -> bytes:
    """Workers get the user's code as it is in memory. What cannot travel so, they import."""
    try:
        try:
            with ExitStack() as stack:
                for name in set(users_modules()) - cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                    stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
                return _Pickler.dumps(factory)
        except Exception:
            return _Pickler.dumps(factory)
    except Exception as error:
        raise SinrtrackError(
            f"{place} cannot be sent to a worker ({error}): create that object in the constructor"
        ) from None
