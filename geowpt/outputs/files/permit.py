"""The content of permit.json."""

from typing import Any

from geowpt.analysis.permit.assess import Assessment
from geowpt.analysis.permit.checks import Gap
from geowpt.notes import Notes
from geowpt.outputs.text import permit as words
from geowpt.outputs.text.phrases import listed
from geowpt.version import FORMAT_VERSION, __version__


def permit_content(
    found: Assessment, cures: dict[str, Any], clocks: dict[str, Any], notes: Notes, input_warnings: list[str]
) -> dict[str, Any]:
    """Return the finding, with each check and cure as figures and in words."""
    options, nearest = found.application.options, found.nearest_track
    checks = [each.facts() for review in found.reviews for each in review.checks]
    gaps = [each for review in found.reviews for each in review.gaps]
    if services := [each["service"] for each in checks if each["subject"] == "receivers"]:
        gaps.append(Gap("other_services", False, {"services": listed(services)}))
    content = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "finding": found.finding,
        **{name: getattr(options, name) for name in ("reference", "applicant", "site")},
        "application": found.application.facts(),
        "checks": [each | words.check_words(each) for each in checks],
        "not_checked": [each.facts() | words.gap_words(each.facts()) for each in gaps],
        "nearest_track_m": nearest and nearest["distance_m"],
        "nearest_track": nearest,
        **cures,
        "clocks": clocks | {"sentence": words.clocks_sentence(clocks)},
    }
    return content | {
        "conditions": words.conditions(content),
        "assumptions": list(notes.assumptions),
        "warnings": list(notes.warnings),
        "input_warnings": input_warnings,
    }
