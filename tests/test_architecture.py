import ast
from pathlib import Path

TOP = Path(__file__).parents[1]
FROM_THE_BOTTOM = [
    *("version", "errors", "notes", "compiled", "options", "radio", "parallel", "geometry", "catalogue"),
    *("inputs", "propagation", "emission", "margin"),
    *("analysis", "outputs", "results", "study", "planning", "cli", "__main__", "__init__"),
]


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("geowpt."):
            yield node.module.split(".")[1]


def test_a_package_imports_only_from_those_below_it():
    upwards = [
        (str(path), package)
        for path in (TOP / "geowpt").rglob("*.py")
        for package in imported_packages(path)
        if FROM_THE_BOTTOM.index(package) > FROM_THE_BOTTOM.index(Path(path.relative_to(TOP).parts[1]).stem)
    ]
    assert upwards == []
