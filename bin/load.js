// Loads the command line with the bytecode that the build saved, which spares most of its start.
// Another version of Node refuses that bytecode, and compiles the source as usual.
'use strict';
const { existsSync, readFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, '..', 'dist', 'cli.js');
const cachePath = `${filename}.cache`;

// The bundle is one function expression, in ASCII.
const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: existsSync(cachePath) ? readFileSync(cachePath) : undefined,
});
const bundle = { exports: {} };
script.runInThisContext()(bundle, createRequire(filename), filename);

module.exports = { main: bundle.exports.main, script, cachePath };
