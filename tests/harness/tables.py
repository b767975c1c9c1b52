"""The atlas as a target of `knora ingest`."""

import csv
import io
import json
import shutil

import openpyxl

from .projects import atlas, named
from .servers import run


def sheets_with_text():
    """The atlas, in which a sheet has a name, a date and a terrain too."""
    definition = atlas()
    sheet = named(definition["project"]["ontologies"][0]["resources"], "Sheet")
    for order, name in enumerate(["name", "founded", "terrain"], 2):
        sheet["cardinalities"].append(
            {"propname": f":{name}", "cardinality": "0-1", "gui_order": order}
        )
    return definition


def empty_atlas(folder):
    """Returns the data folder."""
    (folder / "atlas.json").write_text(json.dumps(sheets_with_text()))
    run("knora", "project", "create", "--data", folder / "data", folder / "atlas.json")
    return folder / "data"


def as_csv(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows, change=lambda book: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(content)
    return content.getvalue()


class Desk:
    """A copy of the data folder `template`, and the commands on it."""

    def __init__(self, template, folder):
        self.folder, self.data = folder, folder / "data"
        shutil.copytree(template, self.data)

    def arguments(self, class_name, table, *flags):
        """`table` is the bytes of a file, or None."""
        if table is not None:
            (self.folder / "table").write_bytes(table)
            flags = ("--table", self.folder / "table", *flags)
        return ["ingest", "--data", self.data, "--project", "atlas", "--class", class_name, *flags]

    def ingest(self, *arguments, check=True, env=None):
        return run("knora", *self.arguments(*arguments), check=check, env=env)

    def faults(self, *arguments):
        done = self.ingest(*arguments, check=False)
        assert done.returncode == 1, done.stderr
        return done.stdout + done.stderr

    def exported(self, class_name):
        path = self.folder / "exported.csv"
        flags = ["--format", "csv", "--project", "atlas", "--class", class_name]
        run("knora", "export", "--data", self.data, *flags, path)
        return path.read_bytes()

    def rows(self, class_name, without=("iri",)):
        """Each resource as the filled cells of its row, of which several are joined by ` | `."""
        header, *rows = csv.reader(io.StringIO(self.exported(class_name).decode("utf-8-sig")))
        found = [{} for _ in rows]
        for cells, row in zip(found, rows, strict=True):
            for name, cell in zip(header, row, strict=True):
                if cell and name not in without:
                    cells[name] = f"{cells[name]} | {cell}" if name in cells else cell
        return found
