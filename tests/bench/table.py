"""Markdown tables, printed a row at a time."""


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def start(*headings):
    print()
    row(*headings)
    print("|---" * len(headings) + "|")
