"""What a command's `--help` opens with: examples, and then the options that they use."""

import re
from typing import Any

from typer.core import TyperCommand

# For each command, what an example does and its arguments.
EXAMPLES: dict[str, dict[str, str]] = {
    "demo": {"A made-up town": "", "Another bundled study, into a folder of your choice": "railway -o out"},
    "run": {
        "Every station that is received there": "--chargers pads.csv -o out",
        "How many people live in the zones": "--chargers pads.csv --areas districts.geojson "
        "--population-column people -o out",
        "One station, at each building, and the railway too": "--chargers pads.csv --service DCF77 "
        "--receivers buildings.geojson --tracks tracks.geojson -o out",
        "A saved study, with other chargers": "study.toml --profile cispr-737-b-relaxed -o out",
    },
    "inspect": {"How a register would be read": "pads.csv", "The same, for a program": "pads.csv --json"},
    "explain": {
        "Which chargers matter at one place": "--chargers pads.csv --at 51.9503,10.62",
        "With the path from one station": "study.toml --service DCF77 --at 51.9503,10.62 --plot path.png",
    },
    "rail": {
        "Every charger against every track": "pads.csv tracks.geojson -o out",
        "Main lines only, where positions are addresses": "pads.csv tracks.geojson "
        "--where \"kind = 'rail'\" --position-uncertainty-m 10 -o out",
    },
    "permit": {
        "A site with four pads": "--at 51.9503,10.62 --pads 4 -o out",
        "With its surroundings": "--at 51.9503,10.62 --pads 4 --power-kw 22 --tracks tracks.geojson "
        "--chargers pads.csv --receivers buildings.geojson -o out",
    },
    "coverage": {"Where a station is received": "--service DCF77 --bounds -15,35,35,65 -o out"},
    "distance": {
        "How far one pad reaches": "--service DCF77",
        "Ten pads, where the station's signal is known": "--service DCF77 --count 10 --wanted-dbuv-m 60",
        "Another emission, with a plot": "--service loran --profile cispr-737-b-relaxed --plot loran.png",
    },
    "deploy": {
        "Chargers at a density": "districts.geojson --per-km2 20 -o 2030.csv",
        "Full car parks": "car-parks.geojson --fill car-park -o 2030.csv",
        "A quarter of a register goes wireless": "pads.csv --share 0.25 -o 2030.csv",
    },
    "plan": {
        "What would free most people": "--chargers pads.csv --areas districts.geojson -o out",
        "What would protect these buildings": "--chargers pads.csv --receivers buildings.geojson -o out",
        "One station, within a band": "study.toml --service DCF77 --band-khz 79,90 -o out",
    },
    "compare": {
        "Two years": "study.toml --vary chargers=pads.csv,2030.csv -o out",
        "Two study files": "study.toml other.toml -o out",
    },
    "compliance": {
        "A measured spectrum against a limit": "readings.csv --limit cispr-737-b --power-kw 11",
        "With a plot": "readings.csv --plot lines.png",
    },
    "coincidence": {
        "How often a radio stands near a charger": "--service broadcast-mf --frequency-khz 1000",
        "How often chargers share a frequency": "--devices 8 --frequencies 2000 --sharing 2",
    },
    "garage": {"The field outside a full car park": "--pads 81 --basement 1 --allowed-dbuv-m 34"},
    "list": {"What can be protected": "services", "The built-in stations, as JSON": "transmitters --json"},
    "validate": {"Each published value beside the computed one": "", "The same, for a program": "--json"},
}
_COMMON, _OTHER = "Common options", "Other options"


class CommandWithExamples(TyperCommand):
    """A command whose help shows its examples, then the options that they use, and then all the others."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        examples = EXAMPLES.get(str(self.name), {})
        lines = (f"  # {aim}\n  geowpt {self.name} {typed}".rstrip() for aim, typed in examples.items())
        first, _, rest = (self.help or "").partition("\n\n")
        self.help = "\n\n".join(filter(None, [first, "\b\nExamples:\n" + "\n".join(lines), rest]))
        used = set(re.findall(r"(?<!\S)--?[a-z][\w-]*", " ".join(examples.values())))
        parameters: list[Any] = self.get_params(ctx)
        for each in parameters:
            if each.param_type_name == "option":
                is_common = each.required or not used.isdisjoint(each.opts)
                each.rich_help_panel = _COMMON if is_common else each.rich_help_panel or _OTHER
        # Panels are printed in the order of their first options. Arguments keep their order.
        self.params.sort(key=lambda each: getattr(each, "rich_help_panel", None) not in (None, _COMMON))
        super().format_help(ctx, formatter)
