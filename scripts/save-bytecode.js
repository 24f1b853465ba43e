// Runs a preview, so that V8 compiles what one needs, and saves that for bin/load.js.
const { renameSync, writeFileSync } = require('node:fs');
const { cachePath, main, script } = require('../bin/load.js');

main(['--root', 'examples/shop', 'examples/shop']).then(() => {
  writeFileSync(`${cachePath}.partial`, script.createCachedData());
  renameSync(`${cachePath}.partial`, cachePath);
});
