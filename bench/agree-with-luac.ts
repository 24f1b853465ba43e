/** Compares the globals that we see read and written with luac's listing. Usage: npx jiti bench/agree-with-luac.ts DIR */
import { spawnSync } from 'node:child_process';
import { bindingOf, globalsIn, isAssigned, lookup } from '../src/semantic/scopes';
import type { Node } from '../src/syntax/nodes';
import type { SourceFile } from '../src/syntax/source-file';
import { luaFiles } from './lua-files';

type Version = '5.1' | '5.4';

function* accessesIn(listing: string): Generator<string> {
  // Beyond 255 constants, 5.4 loads `_ENV` and the name into two registers, and indexes later.
  const loaded = new Map<string, string>();
  let holdsEnv: string | undefined;
  for (const [, opcode = '', operands = '', remark = ''] of listing.matchAll(/\]\t(\w+) *\t([^\t\n]*)(?:\t; (.*))?/g)) {
    const [a, b, c] = operands.split(' ');
    const isWrite = opcode.startsWith('SET');
    const registers = isWrite ? `${a} ${b}` : `${b} ${c}`;
    let name = opcode.endsWith('GLOBAL') ? remark : undefined;
    if (opcode.endsWith('TABUP')) name = /^_ENV "(\w+)"/.exec(remark)?.[1];
    if (opcode.endsWith('ETTABLE')) name = loaded.get(registers);
    if (opcode.endsWith('ETTABLE')) loaded.delete(registers);
    if (opcode === 'LOADK' && holdsEnv) loaded.set(`${holdsEnv} ${a}`, remark.slice(1, -1));
    holdsEnv = opcode === 'GETUPVAL' && remark === '_ENV' ? a : undefined;
    if (name) yield `${isWrite ? 'write' : 'read'} ${name}`;
  }
}

function listedBy(version: Version, { path }: SourceFile): string[] | undefined {
  const luac = spawnSync(`luac${version}`, ['-p', '-l', path], { encoding: 'latin1', maxBuffer: 2 ** 29 });
  if (luac.error) throw luac.error;
  if (luac.status !== 0) return undefined;
  return [...accessesIn(luac.stdout)];
}

function seenIn(version: Version, file: SourceFile): string[] {
  const access = (node: Node, name: string): string => `${isAssigned(node) ? 'write' : 'read'} ${name}`;
  // In the scope of a local `_ENV`, a bare name is a field of that table.
  const names = [...globalsIn(file).values()].flat().filter((name) => version === '5.1' || !lookup('_ENV', name));
  if (version === '5.1') return names.map((node) => access(node, node.name));
  // From 5.2 on, `_ENV.x` is the global x, and a vararg function has no `arg` of its own.
  return [...names, ...file.nodes('Name').filter((name) => bindingOf(name)?.kind === 'arg')].flatMap((node) => {
    if (node.name !== '_ENV') return access(node, node.name);
    return node.parent?.kind === 'Member' ? access(node.parent, node.parent.key.name) : [];
  });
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
