// Bundles the command line and the library: unbundled, yargs alone takes longer to load than a small run.
// What few runs need gets a bundle of its own, which is read only when its `import()` is reached.
import { build } from 'esbuild';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

/** Bundle names by import path. Only packages and data belong here: our own classes must exist once. */
const ON_DEMAND = { 'lua-fmt': 'lua-fmt', '@dagrejs/dagre': 'dagre' };

const inputs = new Set();

async function bundle(options) {
  const result = await build({ outdir: 'dist', bundle: true, metafile: true, logLevel: 'warning', ...options });
  for (const path of Object.keys(result.metafile.inputs)) inputs.add(path);
  return result;
}

const FOR_NODE = { platform: 'node', target: 'node20', format: 'cjs' };

const onDemand = {
  name: 'on-demand',
  setup({ onResolve }) {
    onResolve({ filter: new RegExp(`^(${Object.keys(ON_DEMAND).join('|')})$`) }, ({ path, kind }) =>
      kind === 'dynamic-import'
        ? { path: `./${ON_DEMAND[path]}.js`, external: true }
        : { errors: [{ text: `load ${path} with import(), so that other runs do not wait for it` }] },
    );
  },
};

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
}

function licencesFor(paths) {
  const folders = new Set([...paths].flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  return [...folders]
    .sort()
    .map(licenceOf)
    .join(`\n${'-'.repeat(80)}\n\n`);
}

await Promise.all([
  bundle({
    ...FOR_NODE,
    entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts' },
    external: ['jiti'],
    plugins: [onDemand],
    // `require` spares the start of Node's loader for ES modules.
    supported: { 'dynamic-import': false },
    // yargs is an ES module and asks where it is.
    define: { 'import.meta.url': 'bundleUrl', 'import.meta.resolve': 'undefined' },
    banner: { js: `'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(__filename).href;` },
  }),
  bundle({
    ...FOR_NODE,
    entryPoints: Object.entries(ON_DEMAND).map(([path, name]) => ({ in: path, out: name })),
    // In development, lua-fmt loads a package that it does not depend on.
    define: { 'process.env.NODE_ENV': '"production"' },
  }),
]);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licencesFor(inputs));
