"""The layers that one study reads."""

from collections.abc import Iterator
from dataclasses import dataclass

from geowpt.errors import InputError
from geowpt.inputs.backdrop import Backdrop, load_backdrops
from geowpt.inputs.chargers import load_chargers
from geowpt.inputs.features import load_features
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.transmitters import load_transmitters
from geowpt.notes import Notes
from geowpt.options.study import StudyOptions


@dataclass(frozen=True)
class Inputs:
    """Each layer as it was read, in EPSG:4326."""

    chargers: Loaded
    transmitters: Loaded | None
    tracks: Loaded | None
    areas: tuple[Loaded, ...]
    receivers: Loaded | None
    backdrops: tuple[Backdrop, ...] = ()  # Only drawn, so not among the layers that a result accounts for

    @classmethod
    def read(cls, options: StudyOptions, notes: Notes, chargers: Loaded | None = None) -> "Inputs":
        """Read the layers that the options name. `chargers` may be at hand already."""
        if options.chargers is None and chargers is None:
            raise InputError(
                "No chargers are given. Add --chargers FILE, or name a study file that has them."
            )
        spec = options.spec
        inputs = cls(
            chargers or load_chargers(options.chargers, spec("chargers")),
            None
            if options.transmitters is None
            else load_transmitters(options.transmitters, spec("transmitters")),
            None if options.tracks is None else load_features(options.tracks, "tracks", spec("tracks")),
            tuple(load_features(source, "areas", spec("areas")) for source in options.areas),
            None
            if options.receivers is None
            else load_features(options.receivers, "receivers", spec("receivers")),
            load_backdrops(options.backdrop, spec("backdrop")),
        )
        for _, loaded in inputs:
            notes.include(loaded.notes)
        return inputs

    def __iter__(self) -> Iterator[tuple[str, Loaded]]:
        """Yield each layer that was given, with the option that named it."""
        for option, layers in vars(self).items():
            for loaded in layers if isinstance(layers, tuple) else [layers]:
                if loaded is not None and option != "backdrops":
                    yield option, loaded
