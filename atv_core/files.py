"""Versioned configuration files: finding, reading and writing them."""

import itertools
import os
import re
from pathlib import Path
from typing import Any

import yaml

from atv_core.errors import InputError
from atv_core.text import decode_text, parse_yaml, read_bytes

FORMAT_VERSION = 1
MAX_CONFIG_BYTES = 2**20


def config_folder() -> Path:
    """The shipped `config/`, in a checkout or under an install prefix."""
    parents = Path(__file__).resolve().parents
    candidates = [parents[1] / "config", *(p / "share/atv_esc/config" for p in parents)]
    for folder in candidates:
        if (folder / "vehicles").is_dir():
            return folder
    raise InputError("the shipped configuration is missing: install atv_esc again")


def shipped(kind: str) -> dict[str, Path]:
    return {file.stem: file for file in sorted((config_folder() / kind).glob("*.yaml"))}


def is_shipped(kind: str, name: str) -> bool:
    return name.lower() in map(str.lower, shipped(kind))


def locate(kind: str, name: str, folder: Path = Path()) -> Path:
    """A shipped name, or a file relative to `folder`."""
    known = shipped(kind)
    for stem, file in known.items():
        if stem.lower() == name.lower():
            return file
    file = folder / os.path.expanduser(name)
    if name and file.exists():
        return file
    if re.search(r"[./]", name):
        raise InputError(f"{file}: no such file")
    raise InputError(f"{name!r} is not a file or one of the shipped {kind}: {', '.join(known)}")


def read_config(file: Path) -> dict[str, Any]:
    documents = parse_yaml(decode_text(read_bytes(file, MAX_CONFIG_BYTES)), file)
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise InputError(f"{file}: expected one YAML document of `key: value` lines")
    return without_version(documents[0], file)


def without_version(data: dict[str, Any], source: object) -> dict[str, Any]:
    version = data.get("format_version", FORMAT_VERSION)
    if str(version) not in ("1", "1.0"):
        raise InputError(
            f"{source}: format_version is {version!r}, but this release reads {FORMAT_VERSION}"
        )
    return {key: value for key, value in data.items() if key != "format_version"}


def read_chain(kind: str, file: Path) -> list[tuple[Path, dict[str, Any]]]:
    """A file and those it is `based_on`, oldest ancestor first."""
    chain: list[tuple[Path, dict[str, Any]]] = []
    while True:
        if any(file.resolve() == seen.resolve() for seen, _ in chain):
            raise InputError(f"{file}: based_on leads back to this file")
        data = read_config(file)
        chain.insert(0, (file, data))
        if "based_on" not in data:
            return chain
        try:
            file = locate(kind, str(data.pop("based_on")), file.parent)
        except InputError as error:
            raise InputError(f"{file}: based_on: {error}") from None


def write_config(file: Path, data: dict[str, Any], force: bool = False, comment: str = "") -> None:
    text = "".join(f"# {line}\n" for line in comment.splitlines()) + yaml.dump(
        {"format_version": FORMAT_VERSION, **data},
        Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
    write_text(file, text, force)


def refuse_overwrite(file: Path, force: bool) -> None:
    if file.exists() and not force:
        raise InputError(f"{file} exists: choose another name, or pass --force to replace it")


def unused_name(file: Path) -> Path:
    """`lap.yaml`, or else `lap-2.yaml` and so on."""
    numbered = (file.with_stem(f"{file.stem}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([file], numbered) if not name.exists())


def write_text(file: Path, text: str, force: bool) -> None:
    """Whole or not at all, and never over an existing file unless forced."""
    refuse_overwrite(file, force)
    partial = file.with_name(file.name + ".partial")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(text, encoding="utf-8")
        partial.replace(file)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
