// The worker that holds Python. It is sent every file that it needs, and fetches nothing.
const HOME = "https://python.invalid/";
let run;

const unpacked = (text) => {
  const bytes = Uint8Array.fromBase64?.(text) ?? Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
  // WebKit cannot read a Blob in a worker that was started from a data: address.
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).arrayBuffer();
};

async function start(packed) {
  const files = {};
  for (const [name, text] of Object.entries(packed)) files[name] = await unpacked(text);
  const text = (name) => new TextDecoder().decode(files[name]);
  const load = (name) => import(`data:text/javascript,${encodeURIComponent(text(name))}`);
  self.fetch = async (address) => {
    const file = files[String(address.url ?? address).replace(HOME, "")];
    return new Response(file, { status: file ? 200 : 404, headers: { "Content-Type": "application/wasm" } });
  };
  postMessage({ kind: "status", content: "Starting Python (2 of 3)…" });
  const { loadPyodide } = await load("pyodide.mjs");
  const pyodide = await loadPyodide({
    indexURL: HOME,
    packageBaseUrl: HOME,
    lockFileContents: text("pyodide-lock.json"),
    createPyodideModule: (await load("pyodide.asm.mjs")).default,
  });
  postMessage({ kind: "status", content: "Starting NumPy (3 of 3)…" });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const name of ["numpy.zip", "library.zip"]) pyodide.unpackArchive(files[name], "zip", { extractDir });
  run = pyodide.runPython(`
import json
from smallcircuits.book.site.python import runner
lambda source, names, emit, width: runner.run(source, json.loads(names), emit, width)`);
}

onmessage = async ({ data: { files, source, names, width } }) => {
  try {
    if (files) await start(files);
    else run(source, names, (kind, content) => postMessage({ kind, content }), width);
    postMessage({ kind: "finished" });
  } catch (error) {
    postMessage({ kind: "crashed", content: String(error).slice(0, 300) });
  }
};
