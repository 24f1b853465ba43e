/** Compares the globals that we see read and written with luac's listing. Usage: npx jiti bench/agree-with-luac.ts DIR */
import { spawnSync } from 'node:child_process';
import { bindingOf, globalsIn, isAssigned } from '../src/analysis/scopes';
import type { SourceFile } from '../src/syntax/source-file';
import { luaFiles } from './lua-files';

const ACCESS = {
  '5.1': /\t([GS])ETGLOBAL\s[^;\n]*; (\w+)/g,
  '5.4': /\t([GS])ETTABUP\s[^;\n]*; _ENV "(\w+)"/g,
};
type Version = keyof typeof ACCESS;

function listedBy(version: Version, { path }: SourceFile): string[] | undefined {
  const luac = spawnSync(`luac${version}`, ['-p', '-l', path], { encoding: 'latin1', maxBuffer: 2 ** 29 });
  if (luac.error) throw luac.error;
  if (luac.status !== 0) return undefined;
  return Array.from(
    luac.stdout.matchAll(ACCESS[version]),
    ([, way, name]) => `${way === 'S' ? 'write' : 'read'} ${name}`,
  );
}

function seenIn(version: Version, file: SourceFile): string[] {
  const names = [...globalsIn(file).values()].flat();
  // From 5.2 on, `_ENV` is no global, and a vararg function has no `arg` of its own.
  const later = [...names, ...file.nodes('Name').filter((name) => bindingOf(name)?.kind === 'arg')];
  return (version === '5.1' ? names : later.filter(({ name }) => name !== '_ENV')).map(
    (name) => `${isAssigned(name) ? 'write' : 'read'} ${name.name}`,
  );
}

function differences(file: SourceFile, counts: { accesses: number; refusedByBoth: number }): string[] {
  for (const version of ['5.1', '5.4'] as const) {
    const listed = listedBy(version, file);
    const isAccepted = !file.problem && file.versions.includes(version);
    if (isAccepted !== (listed !== undefined)) return [`luac${version} ${listed ? 'compiles' : 'refuses'} it`];
    if (!listed) continue;
    counts.accesses += listed.length;
    const balance = new Map<string, number>();
    for (const access of listed) balance.set(access, (balance.get(access) ?? 0) + 1);
    for (const access of seenIn(version, file)) balance.set(access, (balance.get(access) ?? 0) - 1);
    return [...balance].filter(([, surplus]) => surplus !== 0).map(([access, surplus]) => `${access}: ${surplus}`);
  }
  counts.refusedByBoth += 1;
  return [];
}

const counts = { files: 0, accesses: 0, refusedByBoth: 0, mismatches: 0 };
for (const file of luaFiles()) {
  const found = differences(file, counts);
  counts.files += 1;
  if (found.length === 0) continue;
  counts.mismatches += 1;
  console.log(`${file.path}: ${found.join(', ')}`);
}
console.log(counts);
process.exitCode = counts.mismatches > 0 ? 1 : 0;
