"""A diagram as Graphviz DOT."""

from ground_sim.report.diagram import MARKS, Diagram

# In a label Graphviz reads HTML entities, and escapes such as \N and \l.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_MOST_CAPTION = 500  # characters of a path; Graphviz refuses a string of over 16,384 bytes


def dot_text(diagram: Diagram) -> str:
    """Users' names stand only in labels, so none can be taken for a keyword or a port."""
    half = _MOST_CAPTION // 2
    paths = [f"{path[:half]} ... {path[-half:]}" if len(path) > _MOST_CAPTION else path for path in diagram.conflict]
    lines = [
        f'graph [label={_label(diagram.name, *paths)}, labelloc=t, fontname="Helvetica"];',
        'node [shape=box, fontname="Helvetica", fontsize=11];',
        'edge [fontname="Helvetica", fontsize=10];',
    ]
    for number, node in enumerate(diagram.nodes):
        looks = ", shape=ellipse" * node.marker + ", peripheries=2" * node.repeated
        lines.append(f"n{number} [label={_label(node.name, node.detail)}{looks}];")
    for arrow in diagram.arrows:
        attributes = [f"label={_label(' ' + arrow.label)}", f"style={'solid' if arrow.rigid else 'dashed'}"]
        if not arrow.orders:
            attributes.append("arrowhead=empty, constraint=false")
        if arrow.mark:
            attributes.append(f'color="{MARKS[arrow.mark]}", fontcolor="{MARKS[arrow.mark]}", penwidth=2.5')
        lines.append(f"n{arrow.source} -> n{arrow.target} [{', '.join(attributes)}];")
    return "digraph model {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _label(*lines: str) -> str:
    return '"' + "\\n".join(line.translate(_ESCAPES) for line in lines if line) + '"'
