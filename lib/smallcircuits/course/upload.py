"""The file that takes the final points back to Canvas, Moodle or Blackboard."""

import re
from collections.abc import Collection
from pathlib import Path

from smallcircuits.course import _tables, counting
from smallcircuits.course.counting import HOLD, Row
from smallcircuits.course.roster import Roster
from smallcircuits.course.sheet import UPLOAD, Sheet, save

_RAN = ("ok", "error")
# An assignment's heading in each grade book: its title, and the number that the system knows it by.
_HEADINGS = {"canvas": r"(.*) \(\d+\)", "blackboard": r"(.*?) *(?:\[[^[]*\])? *\|\d+"}


def heading(roster: Roster, assignment: str, chosen: str | None) -> str:
    """The heading of the assignment in the grade book. An unknown one makes a new column."""
    pattern = _HEADINGS.get(roster.system, "(?!)")
    titles = {h: m[1] for h in roster.table.header if (m := re.fullmatch(pattern, h))}
    if chosen:
        found = [h for h, title in titles.items() if chosen.lower() in (h.lower(), title.lower())]
    else:
        found = [h for h in titles if re.search(rf"\b{re.escape(assignment)}\b", titles[h], re.I)]
    if len(found) > 1:
        raise ValueError(f"the roster has the columns {' and '.join(found)}; choose with --column")
    return found[0] if found else chosen or assignment


def build(
    sheet: Sheet, roster: Roster, column: str | None, unsettled: Collection[str] = ()
) -> tuple[bytes, list[str]]:
    """The file's content, and what the instructor should know before importing it.

    The students whose IDs are `unsettled` are left out.
    """
    with_writing = any(row[name].strip() for row in sheet.rows for name in sheet.written)
    possible = sheet.key.possible + with_writing * sum(sheet.written.values())
    rows = {row["id"].strip(): row for row in sheet.rows}
    points, left_out, remarks, unsettled = [], [], [], set(unsettled)
    for stray in sheet.rows:  # Work that was graded with no roster may have a row of its own.
        owner = None if stray["id"].strip() else roster.called(stray["student"])
        known = counting.versions(rows[owner.id]) if owner and owner.id in rows else []
        if owner and set(counting.versions(stray)[-1:]) - set(known):
            unsettled.add(owner.id)
            remarks.append(f"The row {stray['student']} has no ID: grade that work with --roster.")
    for person in roster.people:
        row = rows.get(person.id)
        final = _final(sheet, row, with_writing) if row and person.id not in unsettled else None
        if final is None:
            left_out.append(person.name)
        else:
            points.append((person.row, f"{final:g}"))

    header, names = roster.table.header, [*map(_tables.plain, roster.table.header)]
    worth = ""
    title = heading(roster, sheet.key.assignment, column)
    if roster.system == "canvas":
        width = names.index("section") + 1
        for line in roster.table.rows:
            if "Points Possible" in line[0] and title in header:
                worth = line[header.index(title)].replace(",", ".")
        if title not in header:
            remarks.append(f"Canvas has no column {title}, and will offer to make one.")
        top = ["Points Possible", *[""] * (width - 1), worth or f"{possible:g}"]
        lines = [[*header[:width], title], top, *([*row[:width], p] for row, p in points)]
    elif roster.system == "moodle":
        at = names.index("grade")
        worth = roster.people[0].row[names.index("maximumgrade")] if "maximumgrade" in names else ""
        lines = [header, *([*row[:at], p, *row[at + 1 :]] for row, p in points)]
    elif roster.system == "blackboard":
        # Other grade columns stay out, or their old values would replace newer ones.
        who = [at for at, name in enumerate(names) if name in ("lastname", "firstname", "username")]
        lines = [[*(row[at] for at in who), p] for row, p in [(header, title), *points]]
        worth = "".join(re.findall(r"\[Total Pts: ([\d.,]+)", title))
        if title not in header:
            remarks.append(
                f"Blackboard has no column {title}, and will make a text column worth 0 points. "
                "To fill one that exists, give its title with --column."
            )
    else:
        lines = [[*header, title], *([*row, p] for row, p in points)]
        remarks.append(
            "The roster is no English export of Canvas, Moodle or Blackboard, so it comes back "
            "with one more column."
        )

    if sheet.written and not with_writing:
        remarks.append("The sheet has no written points yet, so these are for the code alone.")
    if _tables.number(worth) not in (None, possible):
        remarks.append(f"The points are out of {possible:g}, but the roster expects {worth}.")
    if left_out:
        remarks.append(
            f"Left out until their points are complete and not on hold: {'; '.join(left_out)}."
        )
    safe = [[*map(_as_it_was, line)] for line in lines]
    return _tables.encode(safe, mark=False, quoted=roster.system == "blackboard"), remarks


def _as_it_was(cell: str) -> str:
    """A cell that is no formula. Moodle's dash for "never" and negative numbers are none."""
    harmless = cell.strip() == "-" or _tables.number(cell) is not None
    return cell if harmless else _tables.no_formula(cell)


def write(sheet: Sheet, content: bytes, path: Path) -> Path:
    """Save the file, and note in the sheet which it is and which points it was made from."""
    path = save(path, content)
    for row in sheet.rows:
        row[UPLOAD] = ""
    sheet.rows[0][UPLOAD] = f"{sheet.points_digest} {_tables.digest(content)} {sheet.beside(path)}"
    sheet.save()
    return path


def withdraw(sheet: Sheet, regrading: bool) -> list[str]:
    """Remove the last upload file if its points are out of date, and say so."""
    said = []
    for row in sheet.rows:
        record = re.fullmatch(r"(v\w+) (v\w+) (.+)", row[UPLOAD].strip())
        if not record or (record[1] == sheet.points_digest and not regrading):
            continue
        path = sheet.path.parent / record[3]
        if not path.is_file():
            continue
        try:
            if _tables.digest(path.read_bytes()) == record[2]:
                path.unlink()
                said.append(
                    f"Removed {path}, which had the earlier points. --upload writes it anew."
                )
                continue
        except OSError:
            pass
        said.append(
            f"{path} has the earlier points, and was edited or is locked. Do not import it."
        )
    return said


def _final(sheet: Sheet, row: Row, with_writing: bool) -> float | None:
    """Code, writing and adjustment together, or None while a person has yet to decide."""

    def value(name: str, most: float | None = None) -> float | None:
        found = _tables.number(row[name])
        if row[name].strip() and (found is None or not (most is None or 0 <= found <= most)):
            wanted = "a number" if most is None else f"a number from 0 to {most:g}"
            raise ValueError(
                f"{sheet.path}: {name} of {row['student']} is {row[name]!r}, not {wanted}"
            )
        return found

    parts = [value("total")]
    parts += [value(name, most) for name, most in sheet.written.items() if with_writing]
    adjustment = value("adjustment")
    decided = row["status"] in _RAN or with_writing or adjustment is not None
    if None in parts or not decided or not sheet.is_current(row) or row[HOLD].strip():
        return None
    return max(0, sum(filter(None, [*parts, adjustment])))
