"""Tables of named parts that are imported only when they are used."""

import functools
import pkgutil
from collections.abc import Iterator, Mapping
from typing import TypeVar, cast

T = TypeVar("T")
_load = functools.cache(pkgutil.resolve_name)


class Registry(Mapping[str, T]):
    """`homes` gives each name's `module:attribute`. A module that starts with a dot lies in this package."""

    def __init__(self, **homes: str) -> None:
        self.homes = homes

    def __getitem__(self, name: str) -> T:
        home = self.homes[name]
        return cast(T, _load(f"{__package__}{home}" if home.startswith(".") else home))

    def __iter__(self) -> Iterator[str]:
        return iter(self.homes)

    def __len__(self) -> int:
        return len(self.homes)

    def file(self, name: str) -> str:
        """Its source, from the package's folder. A job's record lists it, since no import statement leads there."""
        return f"{self.homes[name].partition(':')[0].lstrip('.').replace('.', '/')}.py"
