"""The ways in which people and spreadsheets save a semicolon-separated table again."""

import csv
import io
import re
from datetime import datetime

import openpyxl
from hypothesis import strategies as st

_DATE = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)")
_NUMBER = re.compile(r"-?\d*[.,]?\d+")
DATE_FORMS = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%d/%m/%y", "%Y-%m-%d 00:00:00", "%d-%b-%Y")

forms = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "xlsx"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "separator": st.sampled_from(";,\t|"),
        "decimal": st.sampled_from(".,"),
        "dates": st.sampled_from(DATE_FORMS),
        "case": st.sampled_from([str, str.lower, str.upper]),
        "quote_all": st.booleans(),
        "title": st.booleans(),
        "blank_rows": st.booleans(),
        "padding": st.sampled_from([0, 3]),
    }
)


def _cell(text, form):
    if date := _DATE.fullmatch(text):
        day = datetime(*map(int, date.groups()))
        return day if form["encoding"] == "xlsx" else day.strftime(form["dates"])
    if _NUMBER.fullmatch(text):
        number = text.replace(",", ".")
        return float(number) if form["encoding"] == "xlsx" else number.replace(".", form["decimal"])
    return form["case"](text)


def resave(text, form):
    rows = [[_cell(cell, form) for cell in line.split(";")] + [""] * form["padding"] for line in text.splitlines()]
    if form["blank_rows"]:
        rows[-3:-3] = [[], [""] * len(rows[-1])]
    if form["title"]:
        rows[:0] = [["Relatório de medições"], []]
    if form["encoding"] == "xlsx":
        book, out = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(out)
        return out.getvalue()
    out = io.StringIO()
    quoting = csv.QUOTE_ALL if form["quote_all"] else csv.QUOTE_MINIMAL
    csv.writer(out, delimiter=form["separator"], lineterminator=form["newline"], quoting=quoting).writerows(rows)
    return out.getvalue().encode(form["encoding"])
