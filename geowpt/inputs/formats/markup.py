"""XML that is not a GIS format, such as DATEX II, as nested objects."""

from typing import Any
from xml.parsers import expat

from geowpt.errors import InputError
from geowpt.inputs.table import check_nesting, check_rows
from geowpt.options.reading import ReadSpec


def parse_xml(text: str, name: str, spec: ReadSpec) -> Any:
    """Return the root element as JSON would hold it: attributes and children by name, repeats as lists.

    Namespace prefixes are dropped. A declared entity is refused, so none is ever expanded or fetched.
    """
    open_elements: list[tuple[dict[str, Any], list[str]]] = [({}, [])]
    local_names: dict[str, str] = {}

    def start(_: str, attributes: dict[str, str]) -> None:
        check_nesting(len(open_elements), name, spec)
        own = {key: value for key, value in attributes.items() if ":" not in key and key != "xmlns"}
        open_elements.append((own, []))

    def end(tag: str) -> None:
        fields, pieces = open_elements.pop()
        content = "".join(pieces).strip()
        # An element with text is that text: its attributes only qualify it, as `lang` does.
        value = content or fields or None
        siblings, key = open_elements[-1][0], local_names.setdefault(tag, tag.rpartition(":")[2])
        if key not in siblings:
            siblings[key] = value
        elif isinstance(siblings[key], list):
            siblings[key].append(value)
            check_rows(len(siblings[key]), name, spec)
        else:
            siblings[key] = [siblings[key], value]

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which geowpt does not expand. Remove its DOCTYPE.")

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entities
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Fetch or export it again.") from None
    return next(iter(open_elements[0][0].values()))
