"""Records on disk: dataclasses of arrays in one .npz file, or the reason that there are none."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from inspect import isabstract
from io import BytesIO
from pathlib import Path
from types import NoneType
from typing import IO, Any, TypeVar, cast, get_args, get_origin
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np

from nonpipe.errors import Excluded, InputError, Unavailable
from nonpipe.io.files import whole

Record = TypeVar("Record")
_REASON = "excluded"


class DamagedRecord(Exception):
    """A file of records has changed since it was written."""

    def __init__(self, path: str | Path) -> None:
        super().__init__(f"{path}: is damaged.")
        self.path = Path(path)


def save(path: str | Path, *records: Any) -> None:
    """A record's fields are arrays, numbers, text, other records, or lists of those."""
    with whole(path) as stream:
        _write(stream, records)


def save_exclusion(path: str | Path, reason: Exception) -> None:
    """Loading any record from this file then raises `Excluded`, with the same reason."""
    with whole(path) as stream:
        _write(stream, reason)


def save_batch(path: str | Path, labels: Iterable[str], work: Callable[[str], Any]) -> None:
    """The records that `work` gives for each subject, or why it is excluded, in one .zip file."""
    with whole(path) as stream, ZipFile(stream, "w") as batch:
        for label in labels:
            try:
                content: list[Any] | Exception = list(work(label))
            except Unavailable:  # the file may come back
                raise
            except (Excluded, InputError) as reason:
                content = reason
            _write(packed := BytesIO(), content)
            member = ZipInfo(label)
            if not isinstance(content, Exception):  # so that a search for other kinds can skip it
                member.comment = " ".join(sorted({type(own).__name__ for own in content})).encode()
            batch.writestr(member, packed.getvalue())


def _write(stream: IO[bytes], content: Iterable[Any] | Exception) -> None:
    arrays: dict[str, Any] = {}
    if isinstance(content, Exception):
        arrays[_REASON] = str(content)
    else:
        for number, record in enumerate(content):
            arrays.update(_flatten(f"{type(record).__name__}.{number}", record))
    np.savez(stream, **arrays)


def load(path: str | Path, kind: type[Record]) -> Record:
    """The one record of a kind that a file holds."""
    (record,) = load_all([path], kind)
    return record


def load_all(paths: Sequence[str | Path], kind: type[Record]) -> list[Record]:
    """All records of a kind in some files."""
    return [record for path in paths for record in _read(path, kind)]


@dataclass(frozen=True)
class Records:
    """Those in some files, in the order of their stages. They are read only when asked for."""

    paths: Sequence[str | Path]

    def find(self, kind: type[Record]) -> Record | None:
        return next((record for path in self.paths for record in _read(path, kind)), None)

    def load(self, kind: type[Record]) -> Record:
        if (record := self.find(kind)) is None:
            raise LookupError(f"No {kind.__name__} in {', '.join(map(str, self.paths))}")
        return record


@dataclass(frozen=True)
class SharedRecords(Records):
    """The group's, which every subject of a batch asks for. Each is read once, and then kept."""

    _kept: dict[type, Any] = dataclasses.field(default_factory=dict)

    def find(self, kind: type[Record]) -> Record | None:
        if kind not in self._kept:
            self._kept[kind] = super().find(kind)
        return cast(Record | None, self._kept[kind])


def by_subject(paths: Sequence[str]) -> dict[str, Records]:
    """Each subject's records by its label, from files in folders that are named sub-LABEL."""
    folders: dict[str, list[str]] = {}
    for path in paths:
        folders.setdefault(Path(path).parent.name.removeprefix("sub-"), []).append(path)
    return {label: Records(files) for label, files in folders.items()}


def in_batches(paths: Sequence[str | Path]) -> dict[str, Records]:
    """Each subject's records by its label, from files that `save_batch` has written."""
    members: dict[str, list[Path]] = {}
    for path in map(Path, paths):
        try:
            with ZipFile(path) as batch:
                for label in batch.namelist():
                    members.setdefault(label, []).append(path / label)
        except BadZipFile as error:
            raise DamagedRecord(path) from error
    return {label: Records(files) for label, files in members.items()}


def rebuild(kind: Any, plain: Any) -> Any:
    """The reverse of `dataclasses.asdict`, for a dataclass or a list of them."""
    if NoneType in get_args(kind) and plain is not None:
        kind = get_args(kind)[0]
    if isabstract(kind):  # its subclasses differ in their fields
        kind = next(
            subclass
            for subclass in kind.__subclasses__()
            if {f.name for f in fields(subclass)} == {*plain}
        )
    if is_dataclass(kind) and isinstance(kind, type):
        return kind(**{f.name: rebuild(f.type, plain[f.name]) for f in fields(kind)})
    if get_origin(kind) in (list, tuple) and isinstance(plain, np.ndarray):
        plain = plain.tolist()
    if get_origin(kind) is list:
        items = plain.values() if isinstance(plain, dict) else plain  # as `_flatten` numbers them
        return [rebuild(get_args(kind)[0], item) for item in items]
    if get_origin(kind) is tuple:
        return tuple(plain)
    return int(plain) if kind is int else plain  # a config may spell it 5.0


def _flatten(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value):
        for field in fields(value):
            yield from _flatten(f"{key}.{field.name}", getattr(value, field.name))
    elif isinstance(value, list) and value and is_dataclass(value[0]):
        for number, item in enumerate(value):
            yield from _flatten(f"{key}.{number}", item)
    else:
        yield key, value


def _read(path: str | Path, kind: type[Record]) -> list[Record]:
    is_member = (parent := Path(path).parent).suffix == ".zip" and parent.is_file()
    names = [own.__name__ for own in (kind.__subclasses__() if isabstract(kind) else [kind])]
    try:
        if is_member:
            with ZipFile(parent) as batch:
                member = batch.getinfo(Path(path).name)
                if member.comment and set(names).isdisjoint(member.comment.decode().split()):
                    return []
                records = _arrays(BytesIO(batch.read(member)), names)
        else:
            records = _arrays(path, names)
    except (BadZipFile, EOFError, ValueError) as error:
        raise DamagedRecord(parent if is_member else path) from error
    return [rebuild(kind, plain) for plain in records.values()]


def _arrays(path: str | Path | BytesIO, kinds: list[str]) -> dict[str, Any]:
    records: dict[str, Any] = {}
    with np.load(path) as stored:
        if _REASON in stored:
            raise Excluded(stored[_REASON].item())
        for key in stored:
            name, *parents, field = key.split(".")
            if name in kinds:
                owner, array = records, stored[key]
                for parent in parents:
                    owner = owner.setdefault(parent, {})
                owner[field] = array if array.ndim else array.item()
    return records
