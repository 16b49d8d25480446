// The worker that holds Python. It is sent every file that it needs, and fetches nothing.
const HOME = "https://python.invalid/";
let pyodide, extractDir, answer, give;

const bytesOf = (text) => {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return bytes;
};
// WebKit cannot read a Blob in a worker that was started from a data: address.
const unpacked = (text) =>
  new Response(new Response(bytesOf(text)).body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
const emit = (kind, content) => postMessage({ kind, content });

async function start(packed, settings) {
  const files = {};
  for (const [name, text] of Object.entries(packed)) files[name] = await unpacked(text);
  const text = (name) => new TextDecoder().decode(files[name]);
  const load = (name) => import(`data:text/javascript,${encodeURIComponent(text(name))}`);
  self.fetch = async (address) => {
    const file = files[String(address.url ?? address).replace(HOME, "")];
    return new Response(file, { status: file ? 200 : 404, headers: { "Content-Type": "application/wasm" } });
  };
  emit("status", "Starting Python (2 of 3)…");
  const { loadPyodide } = await load("pyodide.mjs");
  pyodide = await loadPyodide({
    indexURL: HOME,
    packageBaseUrl: HOME,
    lockFileContents: text("pyodide-lock.json"),
    createPyodideModule: (await load("pyodide.asm.mjs")).default,
  });
  emit("status", "Starting NumPy (3 of 3)…");
  extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const name of ["numpy.zip", "library.zip"]) pyodide.unpackArchive(files[name], "zip", { extractDir });
  [answer, give] = pyodide.runPython("import browser; browser.start")(JSON.stringify(settings)).toJs();
}

onmessage = async ({ data: { files, settings, request, name, value } }) => {
  try {
    let needed = "";
    if (files) await start(files, settings);
    else if (request) needed = answer(JSON.stringify(request), emit);
    else {
      if (value.archive) pyodide.unpackArchive(await unpacked(value.archive), "zip", { extractDir });
      give(name, JSON.stringify(value.archive ? null : value));
    }
    emit("finished", needed);
  } catch (error) {
    emit("crashed", String(error).slice(-300));
  }
};
