"""Models on disk: a folder with model.json, weights.npz and a card. They never hold code."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hwr_core.arrays import Floats
from hwr_core.errors import InputError, suggestion
from hwr_core.io.storage import Storage
from hwr_core.io.uris import absolute
from hwr_core.ranking.confidence import Calibration

FORMAT_VERSION = 2
"""Since format 2, a network's settings hold its architecture."""
_SHIPPED = Path(__file__).parents[1] / "models"
_SIGNS_OF_DAMAGE = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    EOFError,
    OSError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Model:
    """Weights that serve one or more systems. The first of `calibrations` is the default one."""

    name: str
    arrays: Mapping[str, Floats]
    calibrations: Mapping[str, Calibration]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of everything that bears on a result."""
        digest = hashlib.sha256(json.dumps(self._description(), sort_keys=True).encode())
        for name, array in sorted(self.arrays.items()):
            digest.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()

    def part(self, prefix: str) -> dict[str, Floats]:
        """The arrays named `prefix/...`, under the rest of their names."""
        return {
            name.removeprefix(f"{prefix}/"): array
            for name, array in self.arrays.items()
            if name.startswith(f"{prefix}/")
        }

    def _description(self) -> dict[str, Any]:
        return {
            "systems": {name: asdict(value) for name, value in self.calibrations.items()},
            "settings": self.settings,
        }


def prefixed(prefix: str, arrays: Mapping[str, Floats]) -> dict[str, Floats]:
    """The inverse of `Model.part`."""
    return {f"{prefix}/{name}": array for name, array in arrays.items()}


def shipped_models() -> list[str]:
    return sorted(path.parent.name for path in _SHIPPED.glob("*/model.json"))


def locate_model(name_or_uri: str) -> str:
    """A shipped model's name as it is, and anything else as an absolute URI."""
    return name_or_uri if name_or_uri in shipped_models() else absolute(name_or_uri)


def load_model(name_or_uri: str, storage: Storage) -> Model:
    uri = _folder(name_or_uri)
    name = uri.rpartition("/")[2]
    if not storage.exists(f"{uri}/model.json"):
        raise InputError(
            f"{name_or_uri} is neither a model's folder nor a shipped model; "
            f"{suggestion(name, shipped_models())}"
        )
    described = storage.read(f"{uri}/model.json")
    packed = storage.read(f"{uri}/weights.npz")
    try:
        return _parse(uri, json.loads(described), packed)
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        message = f"The model {uri} is damaged ({error}); copy or train it again."
        raise InputError(message) from error


def _parse(uri: str, manifest: Mapping[str, Any], packed: bytes) -> Model:
    version = manifest["format_version"]
    if version > FORMAT_VERSION:
        raise InputError(f"{uri} has model format {version}, newer than this hwr; upgrade hwr.")
    calibrations = {
        system: Calibration(fields["sharpness"], tuple(fields["none_weights"]))
        for system, fields in manifest["systems"].items()
    }
    model = Model(uri.rpartition("/")[2], unpack_arrays(packed), calibrations, manifest["settings"])
    if model.checksum != manifest["checksum"]:
        raise ValueError("its checksum does not match")
    return model


def load_card(name_or_uri: str, storage: Storage) -> str:
    """Empty if the model has lost its card."""
    uri = f"{_folder(name_or_uri)}/CARD.md"
    return storage.read(uri).decode(errors="replace") if storage.exists(uri) else ""


def _folder(name_or_uri: str) -> str:
    return str(_SHIPPED / name_or_uri) if name_or_uri in shipped_models() else absolute(name_or_uri)


def save_model(model: Model, card: str, uri: str, storage: Storage) -> None:
    """model.json is written last: a folder that has it is whole."""
    manifest = {
        "format_version": FORMAT_VERSION,
        "checksum": model.checksum,
        **model._description(),
    }
    storage.write(f"{uri}/weights.npz", pack_arrays(model.arrays))
    storage.write(f"{uri}/CARD.md", card.encode(errors="backslashreplace"))
    storage.write(
        f"{uri}/model.json", json.dumps(manifest, indent=2, ensure_ascii=False).encode() + b"\n"
    )


def pack_arrays(arrays: Mapping[str, Any]) -> bytes:
    packed = io.BytesIO()
    np.savez(packed, allow_pickle=False, **arrays)
    return packed.getvalue()


def unpack_arrays(packed: bytes) -> dict[str, Floats]:
    return dict(np.load(io.BytesIO(packed), allow_pickle=False))
