"""``smallcircuits quiz``: write exam papers, their keys and a question bank."""

import argparse
import re
import tempfile
from pathlib import Path

from smallcircuits._support import _checks, _progress
from smallcircuits.cli import require_extra
from smallcircuits.course.quiz import GENERATORS, Generator, banks, of_book, papers

_PARTS = "student", "instructor"
_IN_BANK = 20  # Versions of each question.
_OURS = re.compile(r"(paper-\d+|all-papers|key|solutions)\.html|canvas-qti\.zip|moodle\.xml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("--chapters", required=True, help="for instance 1-5, or 1,3,9-13")
    parser.add_argument("--variants", type=int, default=1, help="how many papers, up to 500")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")
    parser.add_argument(
        "--questions", type=int, help="on each paper (default: 10, or one for each chapter if more)"
    )
    parser.add_argument("--seed", default="0", help="any text; choose your own for a real exam")
    parser.add_argument("--title", help="the heading of each paper")
    parser.add_argument("--force", action="store_true", help="replace an earlier quiz in DIR")
    parser.add_argument(
        "--book", type=Path, metavar="DIR", help="take the questions from a clone of the book"
    )


def _chapters(text: str, last: int) -> set[int]:
    chosen = set[int]()
    for part in text.replace("–", "-").split(","):
        found = re.fullmatch(r"\s*([0-9]{1,3})\s*(?:-\s*([0-9]{1,3})\s*)?", part)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= last:
            raise ValueError(f"--chapters takes ranges within 1-{last}, such as 1-5; got {text!r}")
        chosen.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return chosen


def _files(
    args: argparse.Namespace, chapters: set[int], offered: list[Generator], chosen: list[Generator]
) -> dict[str, bytes]:
    count = _checks.integer("--variants", args.variants, 1, 500)
    made = papers.papers(chosen, count, args.seed)
    title = args.title or f"Small Circuits, chapter{'s' * (len(chapters) > 1)} {args.chapters}"
    sheets = [papers.for_student(title, n, paper) for n, paper in enumerate(made, 1)]
    digits = max(2, len(str(count)))
    pages = {f"student/paper-{n:0{digits}}": [sheet] for n, sheet in enumerate(sheets, 1)}
    pages["instructor/all-papers"] = sheets
    pages["instructor/key"] = [papers.key(title, chosen, made)]
    pages["instructor/solutions"] = [papers.worked(title, n, p) for n, p in enumerate(made, 1)]
    files = {f"{name}.html": papers.page(title, parts).encode() for name, parts in pages.items()}
    bank = {
        g.name: papers.distinct(g, _IN_BANK, f"{args.seed}/bank")
        for g in _progress.over(offered, "Writing the bank")
    }
    files["instructor/canvas-qti.zip"] = banks.qti({g.name: bank[g.name] for g in chosen}, title)
    return files | {"instructor/moodle.xml": banks.moodle(bank)}


def _swap(moves: list[tuple[Path, Path]]) -> None:
    """Make every move in turn, or take back those that were made."""
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except BaseException:
            for before, after in reversed(moves[: done + (not source.exists())]):
                after.replace(before)
            raise


def run(args: argparse.Namespace) -> None:
    """Write everything aside first. Only files of an earlier quiz are ever replaced."""
    require_extra("course", "text2qti")
    old = [f for part in _PARTS for f in (args.out / part).glob("*") if _OURS.fullmatch(f.name)]
    if old and not args.force:
        raise ValueError(f"{args.out} already holds a quiz: add --force to replace it")
    every = of_book(args.book) if args.book else GENERATORS
    if not every:
        raise ValueError(f"{args.book} has no questions: they belong in chapters/quizzes/*.py")
    chapters = _chapters(args.chapters, max(g.chapter for g in every))
    offered = sorted((g for g in every if g.chapter in chapters), key=lambda g: g.name)
    if not offered:
        raise ValueError(f"the book has no questions on chapters {args.chapters}")
    usual = min(max(10, len({g.chapter for g in offered})), len(offered))
    wanted = usual if args.questions is None else args.questions
    chosen = papers.choose(chapters, wanted, args.seed, offered)
    files = _files(args, chapters, offered, chosen)
    for part in _PARTS:
        (args.out / part).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=args.out) as scratch:
        drafts = {args.out / name: Path(scratch, str(k)) for k, name in enumerate(files)}
        for draft, content in zip(drafts.values(), files.values(), strict=True):
            draft.write_bytes(content)
        # The old papers leave before their key, and the new ones arrive after theirs.
        leaving = [(file, Path(scratch, f"old-{file.name}")) for file in old]
        _swap([*leaving, *((drafts[target], target) for target in sorted(drafts))])
    print(f"Wrote {args.variants} paper(s) to {args.out / 'student'}.")
    print(f"{args.out / 'instructor'} has all of them in one file to print, the key and the banks.")
    if absent := sorted(chapters - {g.chapter for g in chosen}):
        print(f"No question is on chapter{'s' * (len(absent) > 1)} {', '.join(map(str, absent))}.")
    if args.seed == "0":
        print("Anyone can make these same papers. For a real exam, give a private --seed.")
