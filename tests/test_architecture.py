"""Data flows one way, and the source stays easy to find one's way in."""

import ast
from collections import Counter, defaultdict
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "geowpt"
MODULES = {
    path.relative_to(SOURCE): ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py")
}
FROM_THE_BOTTOM = [
    *("version", "spelling", "errors", "notes", "compiled", "options", "radio", "parallel", "geometry"),
    *("catalogue", "inputs", "propagation", "emission", "margin", "analysis", "outputs", "results"),
    *("study", "planning", "validation", "permits", "cli", "__main__", "__init__"),
]


def imported_packages(module):
    for node in ast.walk(module):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("geowpt."):
            yield node.module.split(".")[1]


def test_a_package_imports_only_from_those_below_it():
    upwards = [
        (str(path), package)
        for path, module in MODULES.items()
        for package in imported_packages(module)
        if FROM_THE_BOTTOM.index(package) > FROM_THE_BOTTOM.index(Path(path.parts[0]).stem)
    ]
    assert upwards == []


def test_no_folder_holds_more_than_15_modules():
    counts = Counter(str(path.parent) for path in MODULES if not path.stem.startswith("__"))
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path, module in MODULES.items():
        for node in ast.walk(module):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
