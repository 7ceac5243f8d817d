"""The small tables by which results show themselves in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(
    title: str, rows: Iterable[Sequence[str]], head: Sequence[str] = (), notes: Iterable[str] = ()
) -> str:
    """All text is escaped, and kept from being typeset. With no `head`, each row has a label."""

    def cell(tag: str, text: str) -> str:
        return f'<{tag} style="text-align: left; padding: 0.1em 0.6em">{escape(text)}</{tag}>'

    lines = [[cell("th", text) for text in head]] if head else []
    lines += [
        [cell("td" if head or i else "th", text) for i, text in enumerate(row)] for row in rows
    ]
    table = "".join(f"<tr>{''.join(line)}</tr>" for line in lines)
    below = "".join(f"<div><small>{escape(note)}</small></div>" for note in notes)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(title)}</strong>'
        f"<table>{table}</table>{below}</div>"
    )
