"""``smallcircuits grade``: grade a folder or zip of submitted notebooks."""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from smallcircuits.cli import require_extra

if TYPE_CHECKING:
    from smallcircuits.course.roster import Roster
    from smallcircuits.course.sheet import Sheet
    from smallcircuits.course.submissions import Submission

_WARNING = (
    "Grading runs the students' code with your permissions. To isolate it, grade in a container "
    "or virtual machine with no network and none of your files: see docs/course.md in the source."
)
_NO_ANSWERS = ("blank", "unreadable", "wrong assignment")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command's arguments."""
    parser.epilog = _WARNING
    add = parser.add_argument
    add("assignment", type=Path, metavar="DIR", help="the folder that assign wrote")
    add(
        "submissions",
        type=Path,
        metavar="SUBMISSIONS",
        help="the zip from Canvas, Moodle, Blackboard or Gradescope, or a folder of notebooks",
    )
    add(
        "--out",
        type=Path,
        default=Path("grades.csv"),
        metavar="FILE",
        help="the grade sheet (default: %(default)s)",
    )
    add("--roster", type=Path, metavar="FILE", help="the class list, as your system exports it")
    add("--upload", type=Path, metavar="FILE", help="also write final points for that system")
    add("--column", metavar="TITLE", help="the assignment's title in the grade book")
    add("--feedback", type=Path, metavar="DIR", help="also write a report for each student here")
    add(
        "--timeout",
        type=float,
        default=20,
        metavar="SECONDS",
        help="the time allowed for one statement or test (default: %(default)s)",
    )
    add(
        "--memory",
        type=float,
        default=2000,
        metavar="MB",
        help="the memory allowed for one notebook (default: %(default)s)",
    )
    add("--jobs", type=int, metavar="N", help="notebooks to grade at once (default: one a core)")
    add("--force", action="store_true", help="grade everyone again; your own columns are kept")
    add("--resume", action="store_true", help="grade only new work, or all if the tests changed")
    add("--only", action="append", metavar="STUDENT", help="grade this student again, and no other")


def run(args: argparse.Namespace) -> None:
    """Grade the submissions and write the results."""
    require_extra("course", "otter", "psutil", "threadpoolctl", "yaml")
    _check_outputs(args)
    from smallcircuits._support._checks import integer
    from smallcircuits.course import (
        answer_key,
        counting,
        grading,
        reports,
        roster,
        sheet,
        submissions,
        upload,
    )

    limits = grading.Limits(args.timeout, args.memory)
    if args.jobs is not None:
        integer("jobs", args.jobs, least=1)
    for path in filter(None, (args.out, args.upload)):
        sheet.check_closed(path)
    key = answer_key.load(args.assignment)
    people = roster.read(args.roster) if args.roster else None
    if args.upload and people:
        upload.heading(people, key.assignment, args.column)
    ours = [args.out, args.assignment, args.roster, args.upload]
    ours += [path for path in args.out.parent.glob("*-written*.html") if args.out.stem in path.stem]
    everyone = submissions.collect(args.submissions, key, people, tuple(filter(None, ours)))

    table = sheet.Sheet(args.out, key, everyone)
    if table.code_page:
        print(f"{args.out} is not valid UTF-8, and is read as {table.code_page}.")
    place, chosen = table.beside(args.submissions), everyone
    if args.only:
        chosen = list(
            {id(e): e for e in (_called(n, everyone, people) for n in args.only)}.values()
        )
    due = table.plan(chosen, place, bool(args.only) or not args.resume, bool(args.only))
    passed_over = [
        each
        for each in everyone
        if each.attempts and (row := table.row(each)) and counting.is_news(row, each, place)
        if each not in chosen
    ]

    if due and table.is_older:
        print(
            f"{args.out} does not record which work it was graded for, so that is graded again as "
            f"{key.assignment}, variant {key.variant}. An earlier upload file may be out of date."
        )
    if args.upload:  # If this run stops short, the earlier points must not be left to import.
        with suppress(PermissionError):
            args.upload.unlink(missing_ok=True)
    for line in upload.withdraw(table, bool(due)):
        print(line)
    unwritten: list[str] = []

    def keep(grades: list[grading.Grade]) -> None:
        table.enter(grades)
        if args.feedback:
            unwritten.extend(reports.write_feedback(key, grades, args.feedback))

    pages = []
    if due:
        print(_WARNING, file=sys.stderr)
        try:
            grading.grade(key, due, limits, args.jobs, keep)
        except KeyboardInterrupt:
            table.save()
            print(f"{table.path} has the grades so far. Add --resume to go on.", file=sys.stderr)
            raise
        finally:
            pages = _write_answers(args, table, everyone, due) if key.written else []
    elif table.has_changed:
        table.save()
    counts = Counter(row["status"] for row in table.rows if row["status"]).most_common()
    summary = ", ".join(f"{count} {status}" for status, count in counts)
    print(f"{'Wrote' if due else 'Nothing new to grade in'} {table.path}: {summary}.")
    if table.path != args.out:
        print(f"{args.out} was locked or edited meanwhile, so use {table.path} from now on.")
    if due and args.feedback:
        but = f", except {len(unwritten)}" * bool(unwritten)
        print(f"Wrote a report for each student in {args.feedback}{but}.")
    for path in pages:
        print(f"Wrote {path}, with the written answers beside the rubric.")
    if args.upload and people:
        content, remarks = upload.build(table, people, args.column, [e.id for e in passed_over])
        path = upload.write(table, content, args.upload)
        if path != args.upload:
            remarks.append(f"{args.upload} is locked and has the earlier points. Do not import it.")
        print(f"Wrote {path} to import.", *remarks, sep="\n  ")
    skipped = [f"{e.student}: {e.file} is other work, and was not graded" for e in passed_over]
    _list_doubts(table, chosen, skipped + unwritten)


def _called(name: str, everyone: list[Submission], people: Roster | None) -> Submission:
    """The submission that --only names."""
    person = people.called(name) if people else None
    found = [
        each
        for each in everyone
        if (person and each.id == person.id)
        or name.casefold() in (each.student.casefold(), each.id, each.id.partition(":")[2])
    ]
    if len(found) != 1 or not found[0].attempts:
        names = "; ".join(each.student for each in everyone if each.attempts)
        raise ValueError(f"--only {name} must name one student who handed in: {names[:1000]}")
    return found[0]


def _write_answers(
    args: argparse.Namespace, table: Sheet, everyone: list[Submission], due: list[Submission]
) -> list[Path]:
    """Write the page for the whole sheet, and with --only another for those students."""
    from smallcircuits.course import counting, reports, sheet

    here = {id(row): each for each in everyone if (row := table.row(each))}
    whole, few = [], []
    for row in table.rows:
        each = here.get(id(row))
        if each and counting.counts(row, each):
            graded = [file for file in each.attempts if file.name == row["file"]] or each.attempts
            if graded and each.status in ("", "wrong variant"):
                whole.append((row["student"], graded[0].notebook))
                few += whole[-1:] * (each in due)
        elif counting.has_work(row) and row["status"] not in _NO_ANSWERS:
            whole.append((row["student"], None))
    path = args.out.with_name(f"{args.out.stem}-written.html")
    earlier = path.read_text("utf-8", "replace") if path.is_file() else ""
    pages = {path: reports.written_page(table.key, whole, earlier)}
    if args.only:
        own = path.with_stem(f"{path.stem}-{reports.portable(due[0].student)}")
        pages[own] = reports.written_page(table.key, few)
    return [sheet.save(*page) for page in pages.items()]


def _list_doubts(table: Sheet, shown: list[Submission], others: list[str]) -> None:
    from smallcircuits.course import counting

    lines, here = [], {id(table.row(each)): each for each in shown}
    for row in table.rows:
        reasons, each, held = [], here.get(id(row)), counting.holds(row)
        if row["status"] == counting.WAITING or (each and row["status"] not in ("ok", "error")):
            reasons.append(row["status"])
        reasons += each.doubts if each else []
        if each and each.attempts and not counting.counts(row, each):
            reasons.append(f"the points are for other work, {row['file']}; --only grades this one")
        if any(text.startswith(counting.STALE) for text in held):
            reasons += [*held, "grade that work again"]
        elif held:
            reasons += [*held, f"to upload the points, empty the cell '{counting.HOLD}'"]
        if reasons:
            name, file = each.student if each else row["student"], row["file"]
            lines.append(f"{name}: {'; '.join(reasons)}" + f" ({file})" * bool(file))
    lines += others
    if lines:
        safe = ["".join(c if c.isprintable() else "?" for c in line) for line in lines]
        print("These rows need a person:", *safe, sep="\n  ")


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse now, and not after the grading, what could not or should not be written."""
    feedback, handed_in = args.feedback, args.submissions.resolve()
    again = args.force or args.resume or args.only
    if args.upload and not args.roster:
        raise ValueError("--upload needs --roster, which says who is who in your system")
    named = [path.resolve() for path in (args.out, args.upload, args.roster) if path]
    if len(set(named)) < len(named):
        raise ValueError("--out, --upload and --roster must be different files")
    for flag, out in {"--out": args.out, "--upload": args.upload}.items():
        if out is None:
            continue
        if out.is_dir():
            raise IsADirectoryError(f"{out} is a folder; {flag} must name a file, such as a.csv")
        if not out.parent.is_dir() or not os.access(out.parent, os.W_OK):
            raise OSError(f"cannot write {out}: the folder {out.parent} is missing or read-only")
        if out.exists() and not out.is_file():
            raise OSError(f"{out} is not an ordinary file")
        if out.resolve().is_relative_to(handed_in) and out.suffix.lower() != ".csv":
            raise ValueError(f"{out} is among the submissions, which are never changed")
        if out.exists() and not again:
            raise FileExistsError(
                f"{out} exists; choose another {flag}, or add --resume or --force"
            )
    if feedback is None:
        return
    if feedback.resolve().is_relative_to(handed_in):
        raise ValueError(f"{feedback} is among the submissions, which are never changed")
    if feedback.exists() and not feedback.is_dir():
        raise NotADirectoryError(f"{feedback} is a file; --feedback must name a folder")
    if feedback.exists() and any(feedback.iterdir()) and not again:
        raise FileExistsError(f"{feedback} is not empty; choose another --feedback, or add --force")
