import js from "@eslint/js";
import globals from "globals";

// These scripts are older than the linter. Every other one is checked.
const OLDER = [
  "lib/smallcircuits/book/live/{fly,homing,kit,ring,sequence,tuning}.js",
  "lib/smallcircuits/book/selfchecks/static/{quantities,selfchecks}.js",
  "lib/smallcircuits/book/site/python/worker.js",
  "lib/smallcircuits/book/site/static/{answers,cells,contents,editor,explorers,finding}.js",
  "lib/smallcircuits/book/site/static/{predictions,progress,python,reading,reviews,scorecard,storage}.js",
];

export default [
  { ignores: [".*/", "**/_build/", ...OLDER] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, MathJax: "readonly", Reveal: "readonly", RevealNotes: "readonly" } } },
];
