"""Running a page in a new kernel, and what came of it."""

import base64
import io
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import v4
from PIL import Image

from smallcircuits._support import _progress
from smallcircuits.book import claims, kernels, outputs
from smallcircuits.book.review.page import Cell, Fault


@dataclass(frozen=True)
class Outcome:
    """The outputs of each of a page's cells, as far as it ran."""

    results: list[tuple[Cell, list[Any]]]

    def _payloads(self) -> Iterator[tuple[Cell, dict[str, Any]]]:
        for cell, shown in self.results:
            for output in shown:
                yield cell, output.get("data", {}).get(outputs.MIME, {})

    def claims(self) -> list[dict[str, Any]]:
        """The rows of its claims, whether they were shown for the site or for a notebook."""
        notes = [o.get("metadata", {}) for _, shown in self.results for o in shown]
        rows = [row for note in notes for row in note.get("smallcircuits", {}).get("claims", [])]
        lists = (payload for _, payload in self._payloads() if payload.get("kind") == "claims")
        return rows + [row for payload in lists for row in payload["rows"]]

    def quoted(self) -> set[str]:
        """The names that it gave to ``book.quote``."""
        notes = (o.get("metadata", {}) for _, shown in self.results for o in shown)
        return {name for note in notes for name in note.get("smallcircuits", {}).get("quote", {})}

    def figures(self) -> Iterator[tuple[int, Image.Image]]:
        """Each figure of a run for the site, with the line of its cell."""
        for cell, payload in self._payloads():
            if "frames" in payload:
                frame = base64.b64decode(payload["frames"][payload["start"]])
                yield cell.line, Image.open(io.BytesIO(frame))

    def words(self) -> Iterator[tuple[int, str]]:
        """What it printed, tabulated and quoted, with the line of each cell."""
        for cell, shown in self.results:
            for output in shown:
                quoted = output.get("metadata", {}).get("smallcircuits", {}).get("quote", {})
                text = output.get("text") or output.get("data", {}).get("text/markdown")
                if text := text or "; ".join(f"{name}: {x}" for name, x in quoted.items()):
                    yield cell.line, text.rstrip()

    def errors(self) -> list[Fault]:
        """The exception that stopped it, if any but a failed claim did."""
        found = []
        for cell, shown in self.results:
            for output in shown:
                if output.output_type == "error" and output.ename != claims.ClaimFailed.__name__:
                    trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(output.traceback))
                    row = re.search(r"Cell In ?\[\d+\], line (\d+)", trace)
                    line = cell.line + (int(row[1]) - 1 if row else 0)
                    found.append(Fault(line, f"{output.ename}: {output.evalue}"))
        return found

    def line_of(self, statement: str) -> int:
        """Where the claim that makes `statement` is written, as nearly as can be told."""
        calls = [call for cell, _ in self.results for call in cell.calls("check") if call.args]
        same = [call for call in calls if getattr(call.args[0], "value", None) == statement]
        return (same or calls)[0].lineno if calls else 1

    def faults(self) -> list[Fault]:
        """Errors, warnings, failed claims, and pictures that have no caption."""
        found = self.errors()
        for row in self.claims():
            if row["status"] == claims.FAILED:
                message = f"failed claim: {row['statement']} {claims.values(row)}"
                found.append(Fault(self.line_of(row["statement"]), message))
        for cell, shown in self.results:
            for output in shown:
                if output.get("name") == "stderr":
                    found.append(Fault(cell.line, f"warning: {output.text.strip()}"))
                elif "image/png" in output.get("data", {}) and not self.errors():
                    message = "a figure has no caption or alt text: end its cell with book.show"
                    found.append(Fault(cell.line, message))
        return sorted(found)


def run(
    cells: list[Cell], parameters: Mapping[str, Any], environment: Mapping[str, str], name: str
) -> Outcome:
    """Run `cells` in an empty folder, with `parameters` set at the end of the parameters cell."""
    changes = "".join(f"\n{key} = {value!r}" for key, value in parameters.items())
    sources = [cell.source + changes * ("parameters" in cell.tags) for cell in cells]
    notebook = v4.new_notebook(cells=[v4.new_code_cell(source) for source in sources])
    variables = {**kernels.ENVIRONMENT, **os.environ, "TQDM_DISABLE": "1", **environment}
    with tempfile.TemporaryDirectory() as folder, _progress.bar(len(cells), name, "cell") as bar:
        client = NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=None,
            extra_arguments=kernels.ARGUMENTS,
            on_cell_executed=lambda **_: bar.update(),
        )
        try:
            client.execute(cwd=folder, env=variables)
        except CellExecutionError:
            pass  # The error is among the cell's outputs.
        except DeadKernelError:
            raise OSError(f"Python stopped while it ran {name}: was it out of memory?") from None
    return Outcome([(cell, done.outputs) for cell, done in zip(cells, notebook.cells, strict=True)])
