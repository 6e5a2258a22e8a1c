"""The cells of an xlsx workbook, as a person sees them."""

import io
import re
import zipfile
from pathlib import PurePosixPath
from typing import Any, TypeAlias
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

Cells: TypeAlias = list[list[str | float]]

_BUILT_IN_PERCENTAGES = ("9", "10")


class Workbook:
    """calamine is quick, but leaves failed formulas blank and reads 5% as 0.05. Those are looked up here."""

    def __init__(self, raw: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(raw))
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.titles = [each.name for each in sheets]
        self.hidden = {each.name for each in sheets if each.visible != SheetVisibleEnum.Visible}

    def cells(self, title: str) -> Cells:
        """Each row of a merged cell has its content."""
        sheet, xml = self._book.get_sheet_by_name(title), self._sheet_xml(title)
        values: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        rows: Cells = [[each if type(each) in (str, float) else str(each) for each in row] for row in values]
        marks = [b' t="e"', *(b' s="%d"' % each for each in self._percentage_styles())]
        if marks := [each for each in marks if each in xml]:
            cell = rb'<c r="([A-Z]+)(\d+)"[^>]*?(%b)[^>]*(?<!/)>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)' % b"|".join(
                marks
            )
            for letters, number, _, value in re.findall(cell, xml):
                row, column = rows[int(number) - 1], _position(letters)
                if value.startswith(b"#"):
                    row[column] = value.decode()
                elif isinstance(share := row[column], float):
                    row[column] = f"{share * 100:.12g}%"
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = rows[top][left : left + 1]
        return rows

    def _part(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(f"xl/{name}"))

    def _sheet_xml(self, title: str) -> bytes:
        sheet = next(
            each for each in self._part("workbook.xml").iterfind(".//{*}sheet") if each.get("name") == title
        )
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        targets = {each.get("Id"): each.get("Target", "") for each in self._part("_rels/workbook.xml.rels")}
        return self._archive.read(str(PurePosixPath("/xl", targets[link])).lstrip("/"))

    def _percentage_styles(self) -> list[int]:
        if "xl/styles.xml" not in self._archive.namelist():
            return []
        styles = self._part("styles.xml")
        # A sign in quotes or behind a backslash is only shown, and does not scale the number.
        own = [
            each.get("numFmtId")
            for each in styles.iterfind("{*}numFmts/*")
            if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", ""))
        ]
        formats = [each.get("numFmtId") for each in styles.iterfind("{*}cellXfs/*")]
        return [style for style, each in enumerate(formats) if each in (*_BUILT_IN_PERCENTAGES, *own)]


def _position(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
