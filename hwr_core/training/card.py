"""The card that travels with a model: what it was made from, how, and how well it reads."""

from collections.abc import Mapping
from dataclasses import dataclass

from hwr_core.io.model_store import Model
from hwr_core.version import VERSION


@dataclass(frozen=True)
class Provenance:
    command: str
    data: Mapping[str, str]
    """Each input, with what was taken from it."""
    notes: Mapping[str, str]
    earlier_card: str
    """That of the starting model. It is kept whole, since that model may not be."""


def accuracy_section(accuracies: Mapping[str, float], words: str, lexicon_size: int) -> str:
    """`words` says which words the accuracies were measured on."""
    rows = "\n".join(f"| `{name}` | {value:.1%} |" for name, value in accuracies.items())
    return (
        f"## Accuracy\n\nTop-1 on {words}, against lexicons of {lexicon_size:,} entries drawn from "
        "the known texts. The confidence was fitted on the same words.\n\n"
        f"| System | Top-1 |\n|---|---|\n{rows}"
    )


def write_card(model: Model, provenance: Provenance, measurements: str) -> str:
    """`measurements` is a section such as `accuracy_section` gives, or empty."""
    systems = ", ".join(f"`{name}`" for name in model.calibrations)
    terms = model.settings.get("terms") or ["Those of the data above; none were stated."]
    paragraphs = [
        f"# {model.name}",
        f"Weights for {systems}, made by hwr {VERSION}.",
        "## Data",
        "\n".join(f"- `{source}`: {taken}" for source, taken in provenance.data.items()),
        "## Terms",
        *terms,
        "## Command",
        f"```\n{provenance.command}\n```",
        "\n".join(f"- {name}: {value}" for name, value in provenance.notes.items()),
        measurements,
    ]
    if provenance.earlier_card:
        introduction = "The model that the one above goes on from:"
        paragraphs += ["---", introduction, provenance.earlier_card.strip()]
    return "\n\n".join(filter(None, paragraphs)) + "\n"
