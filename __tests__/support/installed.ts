/** The package, packed and installed outside the checkout. */
import { cpSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { quote, shell } from './cli';
import { REPOSITORY, scratch } from './trees';

/** @param prepare Adds to the folder that is about to be packed. */
export function installPackage(prepare?: (staged: string) => void): { installed: string; env: NodeJS.ProcessEnv } {
  const installed = scratch({ 'package.json': '{}' });
  const own = Object.keys(process.env).filter((name) => /^npm_/i.test(name));
  const PATH = join(installed, 'node_modules', '.bin') + delimiter + process.env['PATH'];
  const env = { ...Object.fromEntries(own.map((name) => [name, undefined])), PATH, npm_config_cache: scratch() };
  // Packing the checkout itself would rebuild dist/ under the other tests.
  const manifest = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'));
  const staged = scratch({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
  for (const entry of [...manifest.files, ...manifest.bundleDependencies.map((name: string) => `node_modules/${name}`)])
    cpSync(join(REPOSITORY, entry), join(staged, entry), { recursive: true });
  prepare?.(staged);
  const install = `npm pack --silent ${quote(staged)} && npm install --offline --no-audit ./*.tgz`;
  expect(shell(installed, install, env)).toMatchObject({ status: 0 });
  return { installed, env };
}
