"""The systems by name, and building one from what the user asked for."""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hwr_core.errors import InputError, suggestion
from hwr_core.io.model_store import Model, load_model
from hwr_core.io.storage import Storage
from hwr_core.ranking.fusion import RULES
from hwr_core.systems.fused import FusedSystem
from hwr_core.systems.interface import System

DEFAULT = "sequence"
HOLISTIC_MEMBERS = tuple(
    f"holistic-{name}" for name in ("perceptual", "directional", "topological", "modular", "hmm")
)


@dataclass(frozen=True)
class Listing:
    """Code is named by text, so that a job imports only the system that it runs, and TensorFlow only to train."""

    builder: str
    """In `hwr_core.systems`; called with the system's name, its model, and those of the systems it `builds_on`."""
    shipped_model: str | None
    trainer: str
    """In `hwr_core.systems`; called with a `TrainingJob`."""
    builds_on: tuple[str, ...] = ()
    starts_from: str | None = None
    """The system whose model `--from_model` may name, if any."""


_GADER = Listing(
    "papers.gader1997.system:GaderSystem",
    "character",
    "papers.gader1997.training:train",
    starts_from="character",
)
_SOFM = Listing(
    "papers.chiang1997.system:SofmSystem",
    "sofm",
    "papers.chiang1997.training.run:train",
    starts_from="character",
)
SYSTEMS = {
    "sequence": Listing(
        "ctc.sequence:build", "sequence", "ctc.training.run:train", starts_from="sequence"
    ),
    "ppocr": Listing("ctc.ppocr:build", "ppocr", "ctc.training.ppocr:train"),
    "cascade": Listing(
        "ctc.cascade:build", "ppocr", "ctc.training.ppocr:train", builds_on=("sequence",)
    ),
    "character": _GADER,
    "compat-transition": _GADER,
    "compat-box": _GADER,
    "sofm-mlp": _SOFM,
    "sofm-choquet": _SOFM,
    "sofm-choquet-untuned": _SOFM,
    "handprint": Listing(
        "papers.gader1995.system:HandprintSystem",
        "handprint",
        "papers.gader1995.training:train",
        starts_from="handprint",
    ),
    "neuro-heuristic": Listing(
        "papers.blumenstein.system:NeuroHeuristicSystem",
        "neuro-heuristic",
        "papers.blumenstein.training:train",
        starts_from="character",
    ),
    **dict.fromkeys(
        ("holistic", *HOLISTIC_MEMBERS),
        Listing(
            "papers.oliveira.system:HolisticSystem", None, "papers.oliveira.training.run:train"
        ),
    ),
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


def load_system(choice: SystemSpec, storage: Storage) -> LoadedSystem:
    given = [load_model(model, storage) for model in choice.models]
    name = choice.system or (next(iter(given[0].calibrations)) if given else DEFAULT)
    if name == "sequence-open":  # Not a system, but its name stands beside theirs in every table.
        return load_system(
            SystemSpec(DEFAULT, choice.models or (name,), choice.fusion, choice.fusion_weights),
            storage,
        )
    workshop = SystemBuilder(given, storage)
    system = workshop.build(name, choice.fusion, choice.fusion_weights)
    for model in given:
        if model.checksum not in workshop.used:
            if model.calibrations.keys() & set(name.split("+")):
                raise InputError(
                    f"The model {model.name} would not be used: one before it already serves {name}."
                )
            raise InputError(
                f"The model {model.name} is for {', '.join(model.calibrations)}, not for {name}."
            )
    return LoadedSystem(name, system, tuple(workshop.used.values()))


class SystemBuilder:
    """Builds systems, each on the first of the `given` models that serves it, or else on its shipped one."""

    def __init__(self, given: Sequence[Model], storage: Storage) -> None:
        self._given, self._storage = given, storage
        self.used: dict[str, Model] = {}

    def build(
        self, name: str, fusion: str | None = None, weights: Sequence[float] = ()
    ) -> System[Any, Any]:
        names = name.split("+")
        if fusion is not None and fusion not in RULES:
            raise InputError(f"There is no fusion called {fusion}; {suggestion(fusion, RULES)}")
        if names == ["holistic"] and (fusion or weights):
            names = list(HOLISTIC_MEMBERS)
        if len(names) == 1:
            if fusion or weights:
                raise InputError(f"Fusion needs two or more systems, as in {name}+character.")
            return self._single(name)
        members = [self._single(member) for member in names]
        fusion = fusion or ("weighted" if weights else "sum")
        if weights and (
            fusion != "weighted"
            or len(weights) != len(names)
            or min(weights) < 0
            or not sum(weights) > 0
        ):
            raise InputError(
                f"Fusion weights go with the weighted fusion: one, 0 or more, for each of {len(names)} systems."
            )
        searched = [
            self._model(member).settings.get("fusion_weights", {}).get(member, 1.0)
            for member in names
        ]
        return FusedSystem(members, fusion, weights or searched)

    def _single(self, name: str) -> System[Any, Any]:
        listing = find_listing(name)
        builder: Callable[..., System[Any, Any]] = pkgutil.resolve_name(
            f"hwr_core.systems.{listing.builder}"
        )
        return builder(name, self._model(name), *map(self._model, listing.builds_on))

    def _model(self, name: str) -> Model:
        model = next(
            (model for model in (*self._given, *self.used.values()) if name in model.calibrations),
            None,
        )
        if model is None:
            shipped = SYSTEMS[name].shipped_model
            if shipped is None:
                raise InputError(
                    f"{name} is trained for one lexicon: make a model with `hwr train`, and give it as --model."
                )
            model = load_model(shipped, self._storage)
        return self.used.setdefault(model.checksum, model)
