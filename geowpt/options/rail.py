"""Options of the railway check."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from geowpt.options.base import Flag, OptionGroup, Source

_FARTHEST_M = 10_000


class RailOptions(OptionGroup):
    """The railway check."""

    tracks: Source = Field(None, description="Railway tracks, as centrelines.")
    where: Annotated[str | None, Flag(metavar="EXPR")] = Field(
        None, description="Use only the tracks that match, such as \"fclass IN ('rail', 'light_rail')\"."
    )
    train_radio_where: Annotated[str | None, Flag(metavar="EXPR")] = Field(
        None,
        description="The tracks that carry inductive train radio, such as \"line = 'U2'\". "
        "Default: those with yes in a column train_radio.",
    )
    position_uncertainty_m: float = Field(
        0, ge=0, le=_FARTHEST_M, description="How far a pad may be from the position in the register."
    )
    track_half_width_m: float = Field(
        0, ge=0, le=_FARTHEST_M, description="How far a track's edge may be from its centreline."
    )
    ats_distance_m: float | None = Field(
        None, ge=0, le=_FARTHEST_M, description="The separation from any track; 0 for none. Default: 5."
    )
    train_radio_distance_m: float | None = Field(
        None, ge=0, le=_FARTHEST_M, description="The same from tracks with train radio. Default: 45."
    )
    relaxed_distance_m: float | None = Field(
        None,
        ge=0,
        le=_FARTHEST_M,
        description="The same for equipment on the +15 dB relaxation. Default: 10.",
    )
    ground_unit_dbua_m: float | None = Field(
        None, ge=0, le=200, description="The field allowed at the ground unit, at 425-524 kHz. Default: 55."
    )
    on_board_unit_dbua_m: float | None = Field(
        None, ge=0, le=200, description="The same at the on-board unit. Default: 80.1."
    )
    carriage_loss_db: float = Field(
        0, ge=0, le=200, description="The shielding by a carriage's body, for devices used inside it."
    )
    tracks_label: Annotated[str | None, Flag(metavar="COLUMN")] = Field(
        None, description="The column that names a track. Default: detected."
    )
    tracks_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None, description="The CRS of the tracks, where the file cannot say."
    )
    tracks_layer: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The layer or archive member that holds the tracks."
    )

    letterhead: Annotated[str | None, Flag(hidden=True)] = Field(
        None,
        max_length=400,
        description="The head of a permit's notice: the administration, then its address.",
    )
    logo: Annotated[Source, Flag(hidden=True)] = Field(
        None, description="A PNG or JPEG image for the head of a permit's notice."
    )

    @property
    def slack_m(self) -> float:
        """How much nearer to a track's edge a pad may be than its position is to the centreline."""
        return self.position_uncertainty_m + self.track_half_width_m

    @model_validator(mode="after")
    def _filters_need_tracks(self) -> Self:
        if self.tracks is None and self.where is not None:
            raise ValueError("--where filters the tracks. Add --tracks FILE, or use --chargers-where")
        if self.tracks is None and self.train_radio_where is not None:
            raise ValueError("--train-radio-where marks tracks. Add --tracks FILE")
        return self
