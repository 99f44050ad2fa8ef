"""The options as types, for editors and type checkers. Generated: python scripts/make_reference.py"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

import pandas as pd

FileOrFrame: TypeAlias = str | PathLike[str] | pd.DataFrame

# fmt: off


class _ChargerKeys(TypedDict, total=False):
    """The deployment. A charger's own column wins over these."""

    profile: FileOrFrame | None
    """The emission spectrum: a name from 'geowpt list profiles', or a measurement. Default: cispr-737-b."""
    profile_distance_m: float | None
    """The distance at which a profile file was measured, if it does not say."""
    frequency_khz: float | None
    """The fundamental. Default: the profile's own, 85 for cars."""
    tolerance_khz: float | None
    """How far the fundamental may stray. The worst frequency within it is taken."""
    law: str | None
    """The distance law: loop, piecewise, slope-N or nict. Default: loop."""
    cases: Literal['base', 'worst', 'measured'] | Sequence[Literal['base', 'worst', 'measured']] | None
    """Any of base, worst and measured: what to take for whatever a register leaves open. base is always
    computed. Default: all three."""


class _ServiceKeys(TypedDict, total=False):
    """What is to be protected."""

    threshold_dbua_m: float | None
    """Adds the service 'threshold': the summed H of the fundamentals."""
    transmitters: FileOrFrame | None
    """Your own sites, each then a service by its name."""
    wanted: Literal['predicted', 'minimum'] | None
    """The wanted field: the station's, or the service's minimum everywhere. Default: predicted."""
    wanted_loss_db: float | None
    """Loss of the wanted signal indoors, or to a badly turned antenna. Default: 0."""
    period: Literal['day', 'night'] | None
    """Add that period's sky wave to the wanted field. Default: the sky wave only extends a time signal's
    service."""
    noise_month: int | None
    """The month for the service noise-local. Default: the quietest."""
    noise_hour: float | None
    """The local hour for the service noise-local. Default: the quietest."""
    receiver_height_m: float | None
    """Above the ground. Default: 1.5."""
    define_service: Any | Sequence[Any] | None
    """Services of your own, each a [[define_service]] table."""


class _TerrainKeys(TypedDict, total=False):
    """Ground and terrain."""

    ground: FileOrFrame | None
    """One ground class everywhere (sea, land...), or a map of the ground: a raster, a folder of tiles, or
    polygons. The built-in land and sea fill what a map leaves out."""
    ground_unit: Literal['S/m', 'mS/m'] | None
    """Unit of the conductivities in the ground map, where the map does not say."""
    ground_column: str | None
    """Column of the ground polygons that holds the conductivity or the class."""
    ground_layer: str | None
    """The layer that holds the ground polygons."""
    ground_crs: str | None
    """The CRS of the ground polygons, where the file cannot say."""
    ground_classes: FileOrFrame | None
    """Table that gives each code of a land-cover map a ground class or a conductivity."""
    dem: FileOrFrame | None
    """Elevation: a raster, or a folder of tiles. Without it the earth is smooth."""
    dem_unit: Literal['m', 'ft'] | None
    """Unit of the DEM's heights. By default the file's own, or else metres."""


class _GridKeys(TypedDict, total=False):
    """The rasters' grid. Zones do not depend on it."""

    crs: Any | None
    """The CRS of the rasters and the GeoPackage. Default: a local metric one."""
    cell_m: float | None
    """The cell size. Default: about 2,000 cells across."""
    max_cells: int | None
    """Refuse a grid with more cells. Default: 2,000,000,000."""


class _RailKeys(TypedDict, total=False):
    """The railway check."""

    where: str | None
    """Use only the tracks that match, such as \"fclass IN ('rail', 'light_rail')\"."""
    train_radio_where: str | None
    """The tracks that carry inductive train radio, such as \"line = 'U2'\". Default: those with yes in a
    column train_radio."""
    position_uncertainty_m: float | None
    """How far a pad may be from the position in the register. Default: 0."""
    track_half_width_m: float | None
    """How far a track's edge may be from its centreline. Default: 0."""
    ats_distance_m: float | None
    """The separation from any track; 0 for none. Default: 5."""
    train_radio_distance_m: float | None
    """The same from tracks with train radio. Default: 45."""
    relaxed_distance_m: float | None
    """The same for equipment on the +15 dB relaxation. Default: 10."""
    ground_unit_dbua_m: float | None
    """The field allowed at the ground unit, at 425-524 kHz. Default: 55."""
    on_board_unit_dbua_m: float | None
    """The same at the on-board unit. Default: 80.1."""
    carriage_loss_db: float | None
    """The shielding by a carriage's body, for devices used inside it. Default: 0."""
    tracks_label: str | None
    """The column that names a track. Default: detected."""
    tracks_crs: str | None
    """The CRS of the tracks, where the file cannot say."""
    tracks_layer: str | None
    """The layer or archive member that holds the tracks."""
    letterhead: str | None
    """The head of a permit's notice: the administration, then its address."""
    logo: FileOrFrame | None
    """A PNG or JPEG image for the head of a permit's notice."""


class _CityKeys(TypedDict, total=False):
    """City data."""

    areas: FileOrFrame | Sequence[FileOrFrame] | None
    """Districts or other polygons. Repeats."""
    areas_where: str | None
    """Use only the areas that match, such as \"level = 9\"."""
    areas_label: str | None
    """The column that names an area. Default: detected."""
    areas_crs: str | None
    """The CRS of the areas, where the files cannot say."""
    areas_layer: str | None
    """The layer or archive member that holds the areas."""
    population_column: str | None
    """The column that holds each area's number of people. Default: detected."""
    population_raster: FileOrFrame | None
    """A raster of people, in any CRS."""
    population_unit: Literal['per-cell', 'per-km2'] | None
    """What the raster's values count. Default: per-cell."""
    population_crs: str | None
    """The CRS of the raster, where the file cannot say."""
    receivers: FileOrFrame | None
    """Receivers, as points or buildings."""
    receivers_where: str | None
    """Use only the receivers that match, such as \"use = 'school'\"."""
    receivers_label: str | None
    """The column that names a receiver. Default: detected."""
    receivers_crs: str | None
    """The CRS of the receivers, where the file cannot say."""
    receivers_layer: str | None
    """The layer, sheet or archive member that holds the receivers."""
    receivers_columns: Mapping[str, str] | None
    """The header that holds a receiver's position, such as lat=North."""


class _MonteCarloKeys(TypedDict, total=False):
    """How likely an exceedance is."""

    snapshots: int | None
    """The number of Monte Carlo snapshots."""
    seed: int | None
    """The same seed gives the same snapshots. Default: 0."""
    activity: float | str | None
    """The share of time charging, for pads that state none: 0 to 1, or home, work, public or depot. Default:
    1."""
    probabilities: float | Sequence[float] | None
    """Draw the zones that are exceeded at least this often. Repeats. Default: 0.01, 0.1 and 0.5."""
    probability: float | Sequence[float] | None
    """Draw the zones that are exceeded at least this often. Repeats. Default: 0.01, 0.1 and 0.5."""
    random_phases: bool | None
    """Add fields with random phases, instead of powers."""
    max_snapshots: int | None
    """Refuse more snapshots. Default: 100,000."""
    max_draws: int | None
    """Refuse more snapshots × pads × receiver channels. Default: 500,000,000."""


class _ReadingKeys(TypedDict, total=False):
    """How the study's tables and layers are read."""

    chargers_crs: str | None
    """The CRS of the chargers' positions, where the file cannot say (EPSG:25833, gcj-02)."""
    chargers_layer: str | None
    """The layer, sheet or archive member that holds the chargers."""
    chargers_where: str | None
    """Use only the chargers that match, such as \"power_kw > 22 AND status = 'open'\"."""
    chargers_columns: Mapping[str, str] | None
    """The header that holds a charger column, such as count=Bays or count=AC+DC."""
    transmitters_crs: str | None
    """The CRS of the transmitters' positions, where the file cannot say."""
    transmitters_layer: str | None
    """The layer, sheet or archive member that holds the transmitters."""
    transmitters_where: str | None
    """Use only the transmitters that match, such as \"iso_country = 'DE'\"."""
    transmitters_columns: Mapping[str, str] | None
    """The header that holds a transmitter column, such as name=Call."""
    encoding: str | None
    """The encoding of text files that are not Unicode (cp1250). Default: detected."""
    decimal: Literal['point', 'comma'] | None
    """The decimal mark, which settles numbers such as 1,234. Default: detected."""
    strict: bool | None
    """Stop at a doubtful row instead of repairing or skipping it."""
    max_file_mb: float | None
    """Refuse a larger input file. Default: 2,000."""
    max_unpacked_mb: float | None
    """Refuse an archive or workbook that unpacks to more. Default: 4,000."""
    max_nesting: int | None
    """Refuse JSON that is nested more deeply. Default: 64."""
    max_rows: int | None
    """Refuse a table or layer with more rows. Default: 20,000,000."""


class _OutputKeys(TypedDict, total=False):
    """The files, the map and the report."""

    outputs: (Literal['zones', 'rasters', 'gpkg', 'map', 'report'] | Sequence[Literal['zones', 'rasters',
    'gpkg', 'map', 'report']] | None)
    """Any of zones, rasters, gpkg, map and report. summary.json and the tables are always written. Default:
    all."""
    title: str | None
    """The heading of the map and the report."""
    description: str | None
    """A paragraph for the report, and the map's subtitle."""
    backdrop: FileOrFrame | Sequence[FileOrFrame] | None
    """Streets, buildings or a raster, drawn under the map and the report. Repeats."""
    backdrop_crs: str | None
    """The CRS of the backdrop, where the files cannot say."""
    backdrop_layer: str | None
    """The layer or archive member that holds the backdrop."""


class _RunKeys(TypedDict, total=False):
    """Where the study runs."""

    scheduler: Any | None
    """A Dask scheduler; in Python also a client. Default: this machine's cores."""
    scheduler_timeout_s: float | None
    """How long to wait for a scheduler or a worker. Default: 10."""


class _MakingKeys(TypedDict, total=False):
    """What to make. Give one of per_km2, fill and share."""

    per_km2: float | str | None
    """Scatter pads over the areas at this density: a number, urban-2025, urban-2030, rural-2025, rural-2030,
    or a column that holds one of these."""
    population_column: str | None
    """Share the scattered pads among the areas by the people in this column."""
    population_raster: FileOrFrame | None
    """Scatter the pads where this raster has people."""
    at: FileOrFrame | None
    """Put the scattered pads at these buildings, car parks or points."""
    fill: Literal['car-park', 'depot'] | None
    """Fill each area with rows of pads, at the density of SM.2451 Table 3."""
    floors: float | str | None
    """Floors to fill, from the ground up. Default: 1, or 0 if there are basements."""
    basements: float | str | None
    """Floors to fill below the ground."""
    storey_m: float | None
    """The height of a floor. Default: 5."""
    share: float | None
    """Take the input as a register, and make this share of its pads wireless."""
    seed: int | None
    """The same seed gives the same deployment. Default: 0."""
    max_pads: int | None
    """Refuse to make more pads. Default: 5,000,000."""


class _PadKeys(TypedDict, total=False):
    """What each pad is."""

    use: str | None
    """home, work, public or depot, which sets how often it charges in snapshots."""
    power_kw: float | None
    """The rated power. Default: 11, or 100 in a depot."""
    frequency_khz: float | None
    """The fundamental. Default: left to the study, or 20 in a depot."""


class _SourceKeys(TypedDict, total=False):
    """How the areas and sites are read."""

    areas_where: str | None
    """Use only the areas that match."""
    areas_layer: str | None
    """The layer or archive member that holds the areas."""
    areas_crs: str | None
    """The CRS of the areas, where the file cannot say."""
    at_where: str | None
    """Use only the sites that match."""
    at_layer: str | None
    """The layer, sheet or archive member that holds the sites."""
    at_crs: str | None
    """The CRS of the sites, where the file cannot say."""
    at_columns: Mapping[str, str] | None
    """The header that holds a site's position, such as lat=North."""
    population_crs: str | None
    """The CRS of the raster, where the file cannot say."""


class _ApplicationKeys(TypedDict, total=False):
    """The application."""

    power_kw: float | None
    """Each pad's rating. Default: 11."""
    h10_dbua_m: float | None
    """Each pad's fundamental at 10 m. Default: its profile's."""
    height_m: float | None
    """The pads' height above the ground. Default: 0."""
    pads_crs: str | None
    """The CRS of the file of pads, where it cannot say."""
    pads_layer: str | None
    """The layer, sheet or archive member that holds the pads."""
    pads_columns: Mapping[str, str] | None
    """The header that holds a column of the pads, such as count=Bays."""
    reference: str | None
    """Your file number, for the notice."""
    applicant: str | None
    """Who applies, for the notice."""
    site: str | None
    """The site's name or address, for the notice."""
    date: str | None
    """The notice's date, as typed. Default: today."""


class _PlanKeys(TypedDict, total=False):
    """What the plan may change."""

    band_khz: Iterable[float] | str | None
    """Where the fundamental may lie. Default: the band that most pads use, such as 79,90."""
    step_khz: float | None
    """The spacing of the frequencies tried. Default: 0.25, or less in a narrow band."""
    max_fixes: int | None
    """The most chargers that the short list may hold. Default: 5,000."""
    harmonics: Literal['fixed', 'scaled'] | None
    """In the headroom, a new charger's harmonics stay at the profile's levels, or rise and fall with its
    fundamental. Default: fixed."""


class StudyKeywords(_ChargerKeys, _ServiceKeys, _TerrainKeys, _GridKeys, _RailKeys, _CityKeys,
    _MonteCarloKeys, _ReadingKeys, _OutputKeys, _RunKeys, total=False):
    """Keywords, each of which may be None for its default."""

    services: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    service: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    bounds: Iterable[float] | str | None
    """The rasters' extent in degrees; W above E crosses 180°. Default: all zones."""
    tracks: FileOrFrame | None
    """Railway tracks, as centrelines."""


class StudyChanges(_ChargerKeys, _ServiceKeys, _TerrainKeys, _GridKeys, _RailKeys, _CityKeys, _MonteCarloKeys,
    _ReadingKeys, _OutputKeys, _RunKeys, total=False):
    """Keywords, each of which may be None for its default."""

    chargers: FileOrFrame | None
    """The deployment: a table or a GIS layer of positions."""
    services: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    service: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    bounds: Iterable[float] | str | None
    """The rasters' extent in degrees; W above E crosses 180°. Default: all zones."""
    tracks: FileOrFrame | None
    """Railway tracks, as centrelines."""


class CoverageKeywords(_ChargerKeys, _ServiceKeys, _TerrainKeys, _GridKeys, _RailKeys, _CityKeys,
    _MonteCarloKeys, _ReadingKeys, _OutputKeys, _RunKeys, total=False):
    """Keywords, each of which may be None for its default."""

    chargers: FileOrFrame | None
    """The deployment: a table or a GIS layer of positions."""
    tracks: FileOrFrame | None
    """Railway tracks, as centrelines."""


class RailKeywords(_ChargerKeys, _ServiceKeys, _TerrainKeys, _GridKeys, _RailKeys, _CityKeys, _MonteCarloKeys,
    _ReadingKeys, _OutputKeys, _RunKeys, total=False):
    """Keywords, each of which may be None for its default."""

    services: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    service: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    bounds: Iterable[float] | str | None
    """The rasters' extent in degrees; W above E crosses 180°. Default: all zones."""


class DeployKeywords(_MakingKeys, _PadKeys, _SourceKeys, _ReadingKeys, total=False):
    """Keywords, each of which may be None for its default."""


class PermitKeywords(_ApplicationKeys, _ChargerKeys, _ServiceKeys, _TerrainKeys, _GridKeys, _RailKeys,
    _CityKeys, _MonteCarloKeys, _ReadingKeys, _OutputKeys, _RunKeys, total=False):
    """Keywords, each of which may be None for its default."""

    chargers: FileOrFrame | None
    """The deployment: a table or a GIS layer of positions."""
    services: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    service: str | Sequence[str] | None
    """A station (DCF77) or a criterion (ndb). Repeats. Default: every station on the air that serves the
    area."""
    bounds: Iterable[float] | str | None
    """The rasters' extent in degrees; W above E crosses 180°. Default: all zones."""
    tracks: FileOrFrame | None
    """Railway tracks, as centrelines."""


class PlanKeywords(_PlanKeys, total=False):
    """Keywords, each of which may be None for its default."""
