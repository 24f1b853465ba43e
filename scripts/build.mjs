// Bundles the command line and the library: unbundled, yargs alone takes longer to load than a small run.
// What few runs need gets a bundle of its own, which is read only when its `import()` is reached.
import { build } from 'esbuild';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** Bundle names by import path. Only packages and data belong here: our own classes must exist once. */
const PACKAGES = { 'lua-fmt': 'lua-fmt', '@dagrejs/dagre': 'dagre', yaml: 'yaml' };
/** The HTML reports. `import('page:NAME')` gives the script and style built from pages/NAME/main.ts. */
const PAGES = ['migration', 'survey'];

const ON_DEMAND = { ...PACKAGES, ...Object.fromEntries(PAGES.map((name) => [`page:${name}`, `${name}-page`])) };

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

const PRODUCT = {
  ...FOR_NODE,
  external: ['jiti'],
  plugins: [onDemand],
  // Node reads the whole bundle at each start. Names stay, for stack traces.
  minifyWhitespace: !process.env.LUASHIFT_DEBUG,
  // `require` spares the start of Node's loader for ES modules.
  supported: { 'dynamic-import': false },
  banner: { js: `'use strict';` },
  // yargs 18 sets up Unicode tables for its help at each start, hence 17. Its ES build wraps lines inside words.
  alias: Object.fromEntries(['yargs/yargs', 'yargs/helpers'].map((name) => [name, require.resolve(name)])),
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

/** A report is passed on without the package, so it carries the licences of the libraries in it. */
async function buildPage(name) {
  const { outputFiles, metafile } = await bundle({
    entryPoints: [`pages/${name}/main.ts`],
    target: 'es2022',
    minify: true,
    write: false,
  });
  const output = (extension) => outputFiles.find(({ path }) => path.endsWith(extension)).text;
  const assets = { script: output('.js'), style: output('.css'), licences: licencesFor(Object.keys(metafile.inputs)) };
  writeFileSync(`dist/${name}-page.js`, `exports.assets = ${JSON.stringify(assets)};\n`);
}

mkdirSync('dist', { recursive: true });
await Promise.all([
  ...PAGES.map(buildPage),
  bundle({
    ...PRODUCT,
    entryPoints: { index: 'src/index.ts', cli: 'src/cli/main.ts', worker: 'src/cli/workers/worker.ts' },
  }),
  bundle({
    ...FOR_NODE,
    entryPoints: Object.entries(PACKAGES).map(([path, name]) => ({ in: path, out: name })),
    // In development, lua-fmt loads a package that it does not depend on.
    define: { 'process.env.NODE_ENV': '"production"' },
  }),
]);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licencesFor(inputs));
