// Builds the package. npm runs this after `npm install` in a checkout, before packing, and when it installs from git.
import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const run = (command, env = process.env) => execSync(command, { env, stdio: ['ignore', 2, 2] });

// For `npm install --global GIT-URL`, npm hands `--global` on to the step that should fetch the build tools into its
// temporary clone. So the tools are missing, and a link to the clone stands where the package is about to be unpacked.
function fetchBuildTools() {
  const inherited = /^npm_config_(?:global|location|prefix|omit|dry_run|install_links)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund', env);
}

function removeLinkToClone() {
  const target = join(execSync('npm root --global', { encoding: 'utf8' }).trim(), 'luashift');
  if (!existsSync(target) || realpathSync(target) !== realpathSync('.')) return;
  unlinkSync(target);
  mkdirSync(target);
}

const isTemporaryClone = process.env._PACOTE_NO_PREPARE_ !== undefined;
if (isTemporaryClone && process.env.npm_config_global === 'true') removeLinkToClone();
if (!existsSync('node_modules/esbuild')) fetchBuildTools();
run('node scripts/build.mjs');
run('node node_modules/typescript/bin/tsc -p tsconfig.types.json');
