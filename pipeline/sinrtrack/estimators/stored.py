"""How estimators and the adapter are pickled: by named fields, with a version."""

from typing import Any

import numpy as np

from sinrtrack.errors import SinrtrackError

VERSION = 1  # release 9007b5e stored none


def version_of(stored: dict[str, Any]) -> int:
    """The version of a pickle's state, which is 0 for release 9007b5e."""
    version = stored.get("version", 0)
    if version > VERSION:
        raise SinrtrackError(
            f"this pickle has the state version {version}, above {VERSION}: upgrade sinrtrack"
        )
    return version


def named_fields(record: np.ndarray) -> dict[str, Any]:
    """An array of one record, as nested dictionaries of numbers and arrays. Scratch is left out."""
    fields = {name: record[name] for name in record.dtype.names or () if name != "scratch"}
    return {name: named_fields(one) if one.dtype.names else one[0].copy() for name, one in fields.items()}


def fill_fields(record: np.ndarray, fields: dict[str, Any]) -> None:
    """The reverse of ``named_fields``. A field that is not given keeps its value."""
    for name, value in fields.items():
        if isinstance(value, dict):
            fill_fields(record[name], value)
        else:
            record[name][0] = value


class Versioned:
    """Adds the version to the pickle of an object whose arrays already name their fields."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "version": VERSION}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        version_of(stored)
        vars(self).update({name: value for name, value in stored.items() if name != "version"})
