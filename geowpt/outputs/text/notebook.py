"""The answer as a notebook shows it."""

from collections.abc import Mapping
from html import escape
from typing import Any

from geowpt.outputs.text import answer, phrases
from geowpt.outputs.text.not_studied import not_studied_text
from geowpt.outputs.text.notes import merged_notes


def answer_html(summary: Mapping[str, Any]) -> str:
    """Return the answer and the warnings, with the assumptions folded away."""
    parts = [f"<h4>{_text(phrases.study_title(summary))}</h4>"]
    for each in answer.statements(summary):
        details = "".join(f"<br><small>{_text(detail)}</small>" for detail in each.details)
        parts.append(f"<p><b>{_text(each.subject)}:</b> {_text(each.finding)}{details}</p>")
    parts += [
        f"<p>{_text(each)}</p>" for each in (*answer.caveats(summary), not_studied_text(summary)) if each
    ]
    for kind, noun, state in (("warnings", "warning", " open"), ("assumptions", "assumption", "")):
        if sentences := merged_notes(summary, kind):
            items = "".join(f"<li>{_text(each)}</li>" for each in sentences)
            heading = phrases.counted(len(sentences), noun)
            parts.append(f"<details{state}><summary>{heading}</summary><ul>{items}</ul></details>")
    return f"<div>{''.join(parts)}</div>"


def _text(text: str) -> str:
    """A notebook would typeset whatever stands between two dollar signs."""
    return escape(text).replace("$", "<span>$</span>")
