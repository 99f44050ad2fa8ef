"""summary.json: the result in figures, and all that is needed to repeat it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from geowpt.analysis.context import StudyContext
from geowpt.analysis.not_studied import omissions, reach_of_one_pad_m
from geowpt.analysis.study_results import StudyResults
from geowpt.catalogue.emission import Profile
from geowpt.catalogue.services import Service
from geowpt.geometry.grid import Grid
from geowpt.inputs.files import checksum
from geowpt.inputs.loaded import Loaded
from geowpt.notes import Notes
from geowpt.options.base import File, OptionGroup, mark
from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.text.answer import use_statement
from geowpt.outputs.text.not_studied import omitted_kind, omitted_station
from geowpt.version import FORMAT_VERSION, __version__


def study_summary(results: StudyResults) -> dict[str, Any]:
    """Return the summary of a study's run."""
    context = results.context
    stems = file_stems(context.fields)
    services = {
        name: asdict(verdict)
        | describe_service(context.fields[name].service)
        | {"wanted_paths": context.fields[name].facts, "file_stem": stems[name]}
        for name, verdict in results.verdicts.items()
    }
    figures: dict[str, Any] = {"uses": [], "not_studied": _not_studied(context), "services": services}
    if results.rail is not None:
        figures |= results.rail.summary()
    if results.areas is not None:
        figures["areas"] = results.areas.totals
    if results.receivers is not None:
        figures["receivers"] = results.receivers.totals()
    if results.montecarlo is not None:
        figures |= results.montecarlo.summary()
    summary = context_summary(context, figures | {"grid": describe_grid(results.grid)})
    return summary | {"uses": _uses(results, summary)}


def _uses(results: StudyResults, summary: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the uses with their sentences, those that are exceeded first, and then those at risk."""
    ranked = []
    for use in results.uses:
        entry: dict[str, Any] = {"use": use.use, "lead": use.lead, "services": list(use.services)}
        entry |= {"any_station": results.any_station[use.use]} if results.any_station[use.use] else {}
        statement = use_statement(summary, entry)
        gravity = {"exceeded": 0, "at risk": 1}.get(statement.outcome, 2)
        ranked.append((gravity, entry | {"sentence": statement.sentence}))
    return [entry for _, entry in sorted(ranked, key=lambda each: each[0])]


def _not_studied(context: StudyContext) -> list[dict[str, Any]]:
    kinds = [omitted_kind(each.criterion, each.cause, each.radius_m) for each in omissions(context)]
    return kinds + [
        omitted_station(service.name, reason, reach_of_one_pad_m(context.placed, service))
        for service, reason in context.left_out
    ]


def _emission(chargers: pd.DataFrame, profiles: Mapping[str, Profile]) -> dict[str, Any]:
    """Describe what most chargers are taken to emit."""
    profile, assumed = profiles[chargers["profile"].mode()[0]], chargers["frequency_assumed"]
    return {
        "profile": profile.name,
        "status": profile.status,
        "frequency_khz": float(chargers["frequency_khz"][assumed | ~assumed.any()].mode()[0]),
        "chargers_without_level": int(chargers["h10_dbua_m"].isna().sum()),
        "chargers_without_frequency": int(assumed.sum()),
    }


def context_summary(context: StudyContext, figures: Mapping[str, Any]) -> dict[str, Any]:
    """Return some results with the account of the chargers and inputs that they came from."""
    loaded, options = context.inputs.chargers, context.options
    chargers = {
        "read": loaded.read,
        "used": len(loaded.frame),
        "pads": int(loaded.frame["count"].sum()),
        "skipped": len(loaded.skipped),
    }
    inputs = describe_inputs(context.inputs, context.placed.environment.checksums, options)
    measured = (each for each in context.placed.profiles.values() if each.sha256)
    inputs += [{"option": "profile", "name": each.name, "sha256": each.sha256} for each in measured]
    emission = _emission(context.placed.chargers, context.placed.profiles)
    figures = {"title": options.title, "chargers": chargers, **figures, "emission": emission}
    return summary_of(figures, context.notes, inputs, options)


def summary_of(
    figures: Mapping[str, Any], notes: Notes, inputs: list[dict[str, Any]], options: OptionGroup
) -> dict[str, Any]:
    """Return results within what every summary.json has."""
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        **figures,
        "assumptions": list(notes.assumptions),
        "warnings": list(notes.warnings),
        "inputs": inputs,
        "options": {name: _shown(value) for name, value in options if value is not None},
    }


def describe_inputs(
    layers: Iterable[tuple[str, Loaded]], terrain_checksums: Mapping[str, str], options: OptionGroup
) -> list[dict[str, Any]]:
    """Return each input's name and checksum, and for a layer its rows and the columns taken."""
    inputs: list[dict[str, Any]] = [
        {
            "option": option,
            "name": loaded.name,
            "sha256": loaded.sha256,
            "read": loaded.read,
            "used": len(loaded.frame),
            "skipped": len(loaded.skipped),
            "columns": loaded.columns,
        }
        for option, loaded in layers
    ]
    inputs += [
        {"option": "terrain", "name": name, "sha256": sha256} for name, sha256 in terrain_checksums.items()
    ]
    listed = {each["option"] for each in inputs} | {"dem", "ground", "ground_classes", "profile"}
    for option, value in options:
        is_other_file = option not in listed and mark(type(options).model_fields[option], File) is not None
        if is_other_file and isinstance(value, str | os.PathLike) and Path(value).is_file():
            inputs.append({"option": option, "name": Path(value).name, "sha256": checksum(value)})
    return inputs


def describe_service(service: Service) -> dict[str, Any]:
    criterion = service.criterion
    return {
        "use": service.use,
        "criterion": criterion.name,
        "source": criterion.source,
        "unit": criterion.unit,
        "allowed_at_minimum_db": round(float(criterion.level_db), 2),
        "minimum_dbuv_m": criterion.minimum_dbuv_m,
        "transmitter": None if service.transmitter is None else asdict(service.transmitter),
    }


def describe_grid(grid: Grid) -> dict[str, Any]:
    return {"crs": grid.projection.crs.srs, "cell_m": grid.cell_m, "width": grid.width, "height": grid.height}


def skipped_rows(layers: Iterable[tuple[str, Loaded]]) -> pd.DataFrame:
    """Return every input row that was not used: its number, the reason, and the input that it is in."""
    parts = [
        loaded.skipped[["row", "reason"]].assign(input=option, file=loaded.name) for option, loaded in layers
    ]
    return pd.concat(parts, ignore_index=True)


def _shown(value: Any) -> Any:
    """Return an option as JSON can hold it."""
    if isinstance(value, OptionGroup):
        return value.model_dump(exclude_none=True)
    if isinstance(value, tuple | list):
        return [_shown(each) for each in value]
    if isinstance(value, pd.DataFrame | pd.Series):
        return f"a {type(value).__name__} of {len(value):,} rows"
    return value if isinstance(value, bool | int | float | str | dict) else str(value)
