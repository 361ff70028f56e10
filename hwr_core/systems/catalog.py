"""The systems by name, and building one from what the user asked for."""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hwr_core.errors import InputError, suggestion
from hwr_core.io.model_store import Model, load_model
from hwr_core.io.storage import Storage
from hwr_core.ranking.fusion import RULES
from hwr_core.systems.fused import FusedSystem
from hwr_core.systems.interface import System

DEFAULT = "sequence"
_OPEN_MODEL = "sequence-open"
"""It is accepted as a system too, since its name stands beside theirs in every table."""
FINDER = "finder"
"""The network that finds the writing in a cell. It is trained like a system, but reads nothing."""
HOLISTIC_MEMBERS = tuple(
    f"holistic-{name}" for name in ("perceptual", "directional", "topological", "modular", "hmm")
)


@dataclass(frozen=True)
class Trainer:
    function: str
    """It is called with a `TrainingJob`, and returns a `Model`."""
    starts_from: str | None = None
    """The system whose model `--from_model` may name, if any."""


@dataclass(frozen=True)
class Listing:
    """Code is named by text, so that a job imports only the system that it runs."""

    builder: str
    """It is called with the system's name, its model, and those of the systems it `builds_on`."""
    shipped_model: str | None
    trainer: Trainer
    builds_on: tuple[str, ...] = ()


_CTC = "hwr_core.systems.ctc"
_PAPERS = "hwr_core.systems.papers"
_PPOCR_TRAINER = Trainer(f"{_CTC}.training.ppocr:train")
_FINDER_TRAINER = Trainer("hwr_core.finding.training.run:train", starts_from=FINDER)
_GADER_1997 = Listing(
    f"{_PAPERS}.gader1997.system:GaderSystem",
    "character",
    Trainer(f"{_PAPERS}.gader1997.training:train", starts_from="character"),
)
_CHIANG_1997 = Listing(
    f"{_PAPERS}.chiang1997.system:SofmSystem",
    "sofm",
    Trainer(f"{_PAPERS}.chiang1997.training.run:train", starts_from="character"),
)
_OLIVEIRA = Listing(
    f"{_PAPERS}.oliveira.system:HolisticSystem",
    None,
    Trainer(f"{_PAPERS}.oliveira.training.run:train"),
)
SYSTEMS = {
    "sequence": Listing(
        f"{_CTC}.sequence:build",
        "sequence",
        Trainer(f"{_CTC}.training.run:train", starts_from="sequence"),
    ),
    "ppocr": Listing(f"{_CTC}.ppocr:build", "ppocr", _PPOCR_TRAINER),
    "cascade": Listing(f"{_CTC}.cascade:build", "ppocr", _PPOCR_TRAINER, builds_on=("sequence",)),
    "character": _GADER_1997,
    "compat-transition": _GADER_1997,
    "compat-box": _GADER_1997,
    "sofm-mlp": _CHIANG_1997,
    "sofm-choquet": _CHIANG_1997,
    "sofm-choquet-untuned": _CHIANG_1997,
    "handprint": Listing(
        f"{_PAPERS}.gader1995.system:HandprintSystem",
        "handprint",
        Trainer(f"{_PAPERS}.gader1995.training:train", starts_from="handprint"),
    ),
    "neuro-heuristic": Listing(
        f"{_PAPERS}.blumenstein.system:NeuroHeuristicSystem",
        "neuro-heuristic",
        Trainer(f"{_PAPERS}.blumenstein.training:train", starts_from="character"),
    ),
    **dict.fromkeys(("holistic", *HOLISTIC_MEMBERS), _OLIVEIRA),
}


@dataclass(frozen=True)
class SystemSpec:
    """What the user asked for. Without a `system`, it is the one that the first model is for."""

    system: str | None = None
    models: tuple[str, ...] = ()
    fusion: str | None = None
    fusion_weights: tuple[float, ...] = ()


@dataclass(frozen=True)
class LoadedSystem:
    name: str
    system: System[Any, Any]
    models: tuple[Model, ...]


def find_listing(name: str) -> Listing:
    if name not in SYSTEMS:
        raise InputError(f"There is no system called {name}; {suggestion(name, SYSTEMS)}")
    return SYSTEMS[name]


def find_trainer(name: str) -> Trainer:
    return _FINDER_TRAINER if name == FINDER else find_listing(name).trainer


def load_system(spec: SystemSpec, storage: Storage) -> LoadedSystem:
    if spec.system == _OPEN_MODEL:
        spec = replace(spec, system=DEFAULT, models=spec.models or (_OPEN_MODEL,))
    given = [load_model(model, storage) for model in spec.models]
    name = spec.system or (next(iter(given[0].calibrations)) if given else DEFAULT)
    builder = SystemBuilder(given, storage)
    system = builder.build(name, spec.fusion, spec.fusion_weights)
    for model in given:
        if model.checksum in builder.used:
            continue
        if model.calibrations.keys() & set(name.split("+")):
            raise InputError(
                f"The model {model.name} would not be used: one before it already serves {name}."
            )
        served = ", ".join(model.calibrations)
        raise InputError(f"The model {model.name} is for {served}, not for {name}.")
    return LoadedSystem(name, system, tuple(builder.used.values()))


class SystemBuilder:
    """Builds each system on the first `given` model that serves it, or else on its shipped one."""

    def __init__(self, given: Sequence[Model], storage: Storage) -> None:
        self._given = given
        self._storage = storage
        self.used: dict[str, Model] = {}
        """The models of the systems built so far, by checksum."""

    def build(
        self, name: str, fusion: str | None = None, weights: Sequence[float] = ()
    ) -> System[Any, Any]:
        names = name.split("+")
        if fusion is not None and fusion not in RULES:
            raise InputError(f"There is no fusion called {fusion}; {suggestion(fusion, RULES)}")
        if names == ["holistic"] and (fusion or weights):
            names = list(HOLISTIC_MEMBERS)
        if len(names) > 1:
            return self._fused(names, fusion or ("weighted" if weights else "sum"), weights)
        if fusion or weights:
            raise InputError(f"Fusion needs two or more systems, as in {name}+character.")
        return self._single(name)

    def _fused(self, names: Sequence[str], rule: str, weights: Sequence[float]) -> System[Any, Any]:
        members = [self._single(name) for name in names]
        if not weights:
            searched = (self._model(name).settings.get("fusion_weights", {}) for name in names)
            weights = [own.get(name, 1.0) for own, name in zip(searched, names, strict=True)]
        elif rule != "weighted" or len(weights) != len(names) or not _are_weights(weights):
            raise InputError(
                "Fusion weights go with the weighted fusion: "
                f"one, 0 or more, for each of {len(names)} systems."
            )
        return FusedSystem(members, rule, weights)

    def _single(self, name: str) -> System[Any, Any]:
        listing = find_listing(name)
        builder: Callable[..., System[Any, Any]] = pkgutil.resolve_name(listing.builder)
        return builder(name, self._model(name), *map(self._model, listing.builds_on))

    def _model(self, name: str) -> Model:
        for model in (*self._given, *self.used.values()):
            if name in model.calibrations:
                return self.used.setdefault(model.checksum, model)
        shipped = SYSTEMS[name].shipped_model
        if shipped is None:
            raise InputError(
                f"{name} is trained for one lexicon: "
                "make a model with `hwr train`, and give it as --model."
            )
        model = load_model(shipped, self._storage)
        return self.used.setdefault(model.checksum, model)


def _are_weights(weights: Sequence[float]) -> bool:
    return min(weights) >= 0 and sum(weights) > 0
