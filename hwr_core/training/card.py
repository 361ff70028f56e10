"""The card that travels with a model: what it was made from, how, and how well it reads."""

from collections.abc import Mapping
from dataclasses import dataclass

from hwr_core.io.model_store import Model
from hwr_core.version import VERSION


@dataclass(frozen=True)
class Provenance:
    command: str
    data: Mapping[str, str]
    """Each input with what was taken from it."""
    validation: str
    notes: Mapping[str, str]
    earlier_card: str
    """That of the model which the training went on from. It is kept whole, since that model may not be."""


def write_card(
    model: Model, provenance: Provenance, accuracies: Mapping[str, float], lexicon_size: int
) -> str:
    lines = [
        f"# {model.name}",
        f"Weights for {', '.join(f'`{name}`' for name in model.calibrations)}, made by hwr {VERSION}.",
        "## Data",
        "\n".join(f"- `{source}`: {taken}" for source, taken in provenance.data.items()),
        "## Terms",
        "\n\n".join(model.settings.get("terms") or ["Those of the data above; none were stated."]),
        "## Command",
        f"```\n{provenance.command}\n```",
        "## Accuracy",
        f"Top-1 on {provenance.validation}, against lexicons of {lexicon_size:,} entries drawn from the known texts. "
        "The confidence was fitted on the same words.",
        "| System | Top-1 |\n|---|---|\n"
        + "\n".join(f"| `{name}` | {value:.1%} |" for name, value in accuracies.items()),
        "\n".join(f"- {name}: {value}" for name, value in provenance.notes.items()),
        provenance.earlier_card
        and f"---\n\nThe model that the one above goes on from:\n\n{provenance.earlier_card.strip()}",
    ]
    return "\n\n".join(filter(None, lines)) + "\n"
