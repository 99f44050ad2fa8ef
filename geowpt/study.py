"""Study -> Result: the one place that ties the steps together."""

import os
from collections.abc import Collection
from dataclasses import asdict
from numbers import Real
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import shapely

from geowpt.analysis.context import StudyContext
from geowpt.analysis.coverage import find_coverage
from geowpt.analysis.explain import explain_service
from geowpt.analysis.guesses import warn_of_guesses
from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.uses import group_by_use
from geowpt.catalogue.services import resolve_service
from geowpt.emission.defaults import complete_chargers
from geowpt.emission.placed import PlacedChargers
from geowpt.errors import InputError
from geowpt.geometry.earth import to_ecef, to_lonlat
from geowpt.geometry.grid import bounds_outline
from geowpt.inputs.study_file import read_study_file
from geowpt.inputs.study_layers import Inputs
from geowpt.inputs.transmitters import load_transmitters
from geowpt.margin.build import WantedRule, margin_field
from geowpt.margin.select_services import Selection, select_services, sites_of
from geowpt.notes import Notes
from geowpt.options.base import takes_options
from geowpt.options.keywords import CoverageKeywords, FileOrFrame, RailKeywords, StudyChanges, StudyKeywords
from geowpt.options.scope import RAIL_CHECK, refuse_ignored
from geowpt.options.study import StudyOptions, canonical, parse_options
from geowpt.outputs.summary import describe_grid, describe_inputs, describe_service, summary_of
from geowpt.parallel.cluster import Cluster
from geowpt.parallel.workers import Progress, Workers
from geowpt.propagation.environment import Environment
from geowpt.radio.laws import get_law
from geowpt.results import CoverageResult, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@takes_options(StudyOptions)
class Study:
    """A deployment of chargers, and the question to ask of it. Nothing is read until it is run.

    Parameters
    ----------
    chargers : path or DataFrame
        A register: a table or a GIS layer of positions.

    References
    ----------
    Report ITU-R SM.2451-1 for the limits and the small-loop law;
    Recommendation ITU-R P.368 for the ground wave.

    Examples
    --------
    >>> study = geowpt.Study("examples/demo/made_up_chargers.csv", services="DCF77")
    >>> study.run().summary["services"]["DCF77"]["outcome"]
    'exceeded'
    """

    def __init__(self, chargers: FileOrFrame | None = None, **options: Unpack[StudyKeywords]) -> None:
        self.options = parse_options(StudyOptions, {"chargers": chargers, **options})

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **options: Unpack[StudyChanges]) -> "Study":
        """Read a study file.

        Parameters
        ----------
        path : path
            A TOML file. Its own paths are relative to it.
        **options
            Keywords of `Study`, which win over the file.

        Returns
        -------
        Study
            The study, not yet run.
        """
        return cls(**read_study_file(path) | canonical(StudyOptions, options))

    def replace(self, **options: Unpack[StudyChanges]) -> "Study":
        """Make the same study with some options changed.

        Parameters
        ----------
        **options
            Keywords of `Study`. None restores a default.

        Returns
        -------
        Study
            A new study.
        """
        given = {name: getattr(self.options, name) for name in self.options.model_fields_set}
        return Study(**given | canonical(StudyOptions, options))

    def run(self, progress: Progress | None = None) -> Result:
        """Find the zones, and whatever else the options ask for.

        Parameters
        ----------
        progress : callable, optional
            Called with a step's name, the jobs done and the jobs in all.

        Returns
        -------
        Result
            The answer, its layers, and the means to save them.
        """
        return Result(StudyResults.find(self._prepare(progress)))

    def check_rail(self, progress: Progress | None = None) -> Result:
        """Check the chargers against the tracks, and study no radio service.

        Parameters
        ----------
        progress : callable, optional
            Called with a step's name, the jobs done and the jobs in all.

        Returns
        -------
        Result
            Its `rail` has a row for each charger.
        """
        if self.options.tracks is None:
            raise InputError("A railway check needs tracks. Add --tracks FILE.")
        return Result(StudyResults.find(self._prepare(progress, uses=())))

    def explain(self, lat: float, lon: float) -> dict[str, Any]:
        """Say why the margin at one place is what it is, by a direct sum over every charger.

        Parameters
        ----------
        lat, lon : float
            The place, in degrees.

        Returns
        -------
        dict
            By service: the outcome, the levels, the margin in each case, and the chargers that count most.
        """
        ecef_m = _place(lat, lon)
        context = self._prepare(None, ecef_m)
        services = {name: explain_service(context, name, ecef_m) for name in context.fields}
        notes = context.notes
        if unserved := [name for name, answer in services.items() if not answer["served"]]:
            notes.warn(f"{', '.join(unserved)}: no service here, so there is no margin, good or bad.")
        return {
            "lat": float(lat),
            "lon": float(lon),
            "services": services,
            "uses": [asdict(use) for use in group_by_use(context.fields, context.placed)],
            "assumptions": notes.assumptions,
            "warnings": notes.warnings,
        }

    def path_plot(self, lat: float, lon: float) -> "Figure":
        """Plot terrain, ground and field on the path to a place from the first of the stations.

        Parameters
        ----------
        lat, lon : float
            The place, in degrees.

        Returns
        -------
        matplotlib.figure.Figure
            The field is in dBµV/m.
        """
        from geowpt.outputs.plots.path import path_figure
        from geowpt.propagation.path_trace import trace_path

        context = self._prepare(None, _place(lat, lon))
        for field in context.fields.values():
            if (site := field.service.transmitter) is not None:
                minimum_dbuv_m = field.service.criterion.minimum_dbuv_m
                path = trace_path(
                    site, lon, lat, context.placed.environment, minimum_dbuv_m, self.options.period
                )
                return path_figure(path, minimum_dbuv_m)
        raise InputError("There is no path to plot, since no service has a station. Name one with --service.")

    def _prepare(
        self,
        progress: Progress | None,
        place_m: np.ndarray | None = None,
        uses: Collection[str] | None = None,
    ) -> StudyContext:
        notes, workers = Notes(), _workers(self.options, progress)
        workers.report("Reading")
        get_law(self.options.law)  # Fail before the inputs are read.
        return prepare(self.options, Inputs.read(self.options, notes), notes, workers, place_m, uses)

    def __repr__(self) -> str:
        given = {name: getattr(self.options, name) for name in sorted(self.options.model_fields_set)}
        shown = (
            f"{name}={'...' if hasattr(value, 'columns') else repr(value)}" for name, value in given.items()
        )
        return f"Study({', '.join(shown)})"


@takes_options(StudyOptions, without=("services",))
def coverage(service: str, bounds: Any, **options: Unpack[CoverageKeywords]) -> CoverageResult:
    """Map where one station can be received, with no chargers.

    Parameters
    ----------
    service : str
        The station's name.
    bounds : sequence of float
        West, south, east and north, in degrees.

    Returns
    -------
    CoverageResult
        The field in dBµV/m, and the ground that it serves.

    References
    ----------
    Recommendation ITU-R P.368; the minimum fields are those of Report ITU-R SM.2451-1, Annex 1.

    Examples
    --------
    >>> geowpt.coverage("DCF77", (8, 49, 10, 51)).summary["services"]["DCF77"]["served_share"]
    1.0
    """
    checked, notes = parse_options(StudyOptions, {"services": service, "bounds": bounds, **options}), Notes()
    if checked.bounds is None or len(checked.services) != 1:
        raise InputError("Coverage needs one --service and --bounds W,S,E,N.")
    layers, sites = [], []
    if checked.transmitters is not None:
        loaded = load_transmitters(checked.transmitters, checked.spec("transmitters"))
        notes = Notes(loaded.notes.assumptions, loaded.notes.warnings)
        layers, sites = [("transmitters", loaded)], sites_of(loaded.frame, loaded.name)
    # The threshold only lets a station that has no criterion resolve; coverage does not use it.
    station = resolve_service(
        checked.services[0], sites=sites, definitions=checked.define_service, threshold_dbua_m=0
    )
    if station.transmitter is None or not station.transmitter.power_kw > 0:
        raise InputError(
            f"'{station.name}' has no transmitter of known power. Name a station from "
            "'geowpt list transmitters', or give your own with --transmitters."
        )
    environment = Environment.from_options(checked, notes)
    found = find_coverage(station, station.transmitter, checked, environment, notes, checked.period)
    facts: dict[str, Any] = {
        "served_share": found.served_share,
        "served_m2": float(found.served["area_m2"].sum()),
        "reception_share": found.reception_share,
        "reach_share": found.reach_share,
    }
    facts |= describe_service(station) | {"wanted_paths": found.facts}
    results = {"title": checked.title, "services": {station.name: facts}, "grid": describe_grid(found.grid)}
    inputs = describe_inputs(layers, environment.checksums, checked)
    return CoverageResult(found, summary_of(results, notes, inputs, checked))


@takes_options(StudyOptions, without=set(StudyOptions.model_fields) - RAIL_CHECK)
def check_rail(chargers: FileOrFrame, tracks: FileOrFrame, **options: Unpack[RailKeywords]) -> Result:
    """Check chargers against railway tracks. An option that it would ignore is refused.

    Parameters
    ----------
    chargers : path or DataFrame
        A register.
    tracks : path or GeoDataFrame
        The tracks' centrelines.

    Returns
    -------
    Result
        Its `rail` has a row for each charger, with the distance in metres and the verdict.

    References
    ----------
    Report ITU-R SM.2451-1, §A7.4.5 and Table A3-1.

    Examples
    --------
    >>> folder = "examples/railway/made_up_"
    >>> result = geowpt.check_rail(folder + "chargers.csv", folder + "tracks.geojson")
    >>> "too_close" in set(result.rail["verdict"])
    True
    """
    study = Study(chargers, tracks=tracks, **options)
    refuse_ignored(study.options)
    return study.check_rail()


def prepare(
    options: StudyOptions,
    inputs: Inputs,
    notes: Notes,
    workers: Workers,
    place_m: np.ndarray | None = None,
    uses: Collection[str] | None = None,
) -> StudyContext:
    """Place the chargers, and make each service's field ready. `uses` limits the services that are sought."""
    environment = Environment.from_options(options, notes)
    chargers, profiles = complete_chargers(inputs.chargers.frame, options, notes)
    law = get_law(options.law)
    placed = PlacedChargers.place(chargers, profiles, law, environment, options.receiver_height_m, notes)

    own = inputs.transmitters
    sites = [] if own is None else sites_of(own.frame, own.name)
    selection = Selection() if uses == () else select_services(options, sites, placed, notes, uses)
    stations = [service.transmitter for service in selection.services if service.transmitter]
    environment.check_terrain(
        *to_lonlat(np.vstack([placed.ecef_m, placed.outline(placed.box)])), stations, notes
    )
    also_m = _other_places(options, inputs, place_m)
    rule = WantedRule(options.wanted == "predicted", options.period, options.wanted_loss_db, also_m, workers)
    fields = {}
    for service in selection.services:
        workers.report(f"{service.name}: wanted field")
        fields[service.name] = margin_field(placed, service, rule, notes)
    context = StudyContext(options, inputs, placed, fields, rule, notes, workers, selection.left_out)
    warn_of_guesses(context)
    return context


def _workers(options: StudyOptions, progress: Progress | None) -> Workers:
    if options.scheduler is None:
        return Workers(progress=progress)
    cluster = Cluster(options.scheduler, options.scheduler_timeout_s)
    with cluster.connect():  # Fail before the inputs are read.
        return Workers(cluster, progress)


def _place(lat: float, lon: float) -> np.ndarray:
    if not (isinstance(lat, Real) and isinstance(lon, Real)):
        raise InputError("Give one place: lat and lon are each one number. For many places, use receivers.")
    if not (-90 <= lat <= 90 and -180 <= lon <= 360):
        raise InputError(
            f"--at: {lat:g},{lon:g} is not on the earth. Give LAT,LON in degrees, like 52.52,13.40."
        )
    return to_ecef([lon], [lat])


def _other_places(options: StudyOptions, inputs: Inputs, place_m: np.ndarray | None) -> np.ndarray:
    """Return earth-centred points, beyond the zones, at which the wanted field will be asked for."""
    if place_m is not None:
        return place_m
    places_m = [np.empty((0, 3))]
    if options.bounds is not None:
        places_m.append(bounds_outline(options.bounds))
    if inputs.receivers is not None:
        places_m.append(to_ecef(*shapely.get_coordinates(inputs.receivers.frame.geometry.array).T))
    return np.concatenate(places_m)
