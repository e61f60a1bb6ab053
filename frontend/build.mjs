// Bundles the browser code: `node build.mjs FOLDER`. scripts/bundles.py runs this when the package is built.
import { readdir, readFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

// Each gives NAME.js, and NAME.css if it imports styles.
const entryPoints = {
  diagram: "diagram/index.js",
  table: "table/index.js",
  letter: "letter/index.js",
  graph: "graph/index.js",
};

// CodeMirror, in the table's cells, writes a <style> element, which a strict content security policy refuses.
// It can construct a style sheet instead, but by itself does so only in a shadow root.
const constructedStyles = {
  name: "constructed-styles",
  setup(bundler) {
    bundler.onLoad({ filter: /style-mod\.js$/ }, async ({ path }) => {
      const [source, onlyInShadow] = [await readFile(path, "utf8"), "!root.head && "];
      if (!source.includes(onlyInShadow)) throw new Error("style-mod has changed: see build.mjs.");
      return { contents: source.replace(onlyInShadow, "") };
    });
  },
};

async function notice(folder) {
  const { name, version, license } = JSON.parse(await readFile(`${folder}/package.json`, "utf8"));
  const file = (await readdir(folder)).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version}\n\n${file ? (await readFile(`${folder}/${file}`, "utf8")).trim() : `Licence: ${license}`}\n`;
}

const outdir = process.argv[2];
const { metafile } = await build({
  entryPoints,
  outdir,
  bundle: true,
  minify: true,
  metafile: true,
  target: "es2022",
  logLevel: "error",
  define: { "process.env.NODE_ENV": '"production"' },
  banner: { js: "/* The libraries in this file, and their licences: LICENSES.txt */" },
  // Every browser takes the fonts' WOFF forms, so the older ones are left out.
  loader: { ".woff2": "file", ".woff": "file", ".ttf": "empty", ".eot": "empty", ".svg": "empty" },
  plugins: [constructedStyles],
});
const folders = Object.keys(metafile.inputs).map((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0]);
const notices = await Promise.all([...new Set(folders.filter(Boolean))].sort().map(notice));
await writeFile(`${outdir}/LICENSES.txt`, notices.join(`\n${"-".repeat(80)}\n\n`));
