"""A study made ready to answer questions."""

from dataclasses import dataclass

from geowpt.emission.placed import PlacedChargers
from geowpt.inputs.study_layers import Inputs
from geowpt.margin.field import MarginField
from geowpt.notes import Notes
from geowpt.options.study import StudyOptions
from geowpt.parallel.workers import Workers


@dataclass(frozen=True)
class StudyContext:
    """The inputs read, the chargers placed and each service's field ready. Nothing is summed yet."""

    options: StudyOptions
    inputs: Inputs
    placed: PlacedChargers
    fields: dict[str, MarginField]  # By service name; empty for a railway check alone
    notes: Notes
    workers: Workers
