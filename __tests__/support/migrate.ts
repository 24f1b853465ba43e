/** Runs the engine on files in memory, with the flags of the command line that choose what it does. */
import { parseArgs } from 'node:util';
import type { Transform } from '../../src/refactor';
import { createProject, isLuaSource, type ProjectOptions } from '../../src/engine/create-project';
import { run } from '../../src/engine/run';
import { parseTargets, selectSteps } from '../../src/engine/selection';
import { pathMatcher } from '../../src/workspace/root';
import { catalog } from '../../transforms';
import { saidOf } from './said';
import type { Tree } from './trees';
import { hostNamed } from '../../src/engine/hosts';

export function projectOf(tree: Tree, options: ProjectOptions = {}) {
  return createProject(
    Object.entries(tree).map(([path, text]) => ({ path, text, isLua: isLuaSource(path, () => text) })),
    options,
  );
}

/** Of a tree's own luashift.json, only `from` and `programs` are read. */
function settingsIn(tree: Tree): { from: string | undefined; programs: string[][] | undefined } {
  const { from, programs } = JSON.parse(tree['luashift.json']?.trim() || '{}');
  return { from, programs: (programs as (string | string[])[] | undefined)?.map((paths) => [paths].flat()) };
}

export function migrate(
  tree: Tree,
  args: string[] = [],
  extra: { transforms?: Transform[]; declined?: Set<string> } = {},
) {
  const list = { type: 'string', multiple: true, default: [] as string[] } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      transform: { ...list, short: 't' },
      option: { ...list, short: 'o' },
      target: list,
      public: list,
      from: { type: 'string' },
      host: { type: 'string' },
      unsafe: { type: 'boolean' },
      defensive: { type: 'boolean' },
      verbose: { type: 'boolean', default: false },
    },
  });
  const options: Record<string, Record<string, string>> = {};
  for (const assignment of values.option) {
    const [, transform, key, value] = /^([^.]+)\.([^=]+)=(.*)$/.exec(assignment)!;
    (options[transform!] ??= {})[key!] = value!;
  }
  const targets = parseTargets(values.target.flatMap((names) => names.split(',')));
  const transforms = [...values.transform.flatMap((names) => names.split(',')), ...(extra.transforms ?? [])];
  const { programs, from: storedFrom } = settingsIn(tree);
  const [from] = parseTargets([values.from ?? storedFrom ?? []].flat());
  const host = values.host && (tree[values.host] ? JSON.parse(tree[values.host]!) : hostNamed(values.host));
  const result = run({
    project: projectOf(tree, {
      targets,
      from,
      programs,
      host,
      defensive: values.defensive,
      publicGlobs: values.public,
    }),
    steps: selectSteps(catalog, { transforms, options, targets }),
    isEditable: pathMatcher(positionals.length > 0 ? positionals : ['']),
    unsafe: values.unsafe ?? false,
    declined: extra.declined,
    namedPaths: positionals,
    catalog,
  });
  const after: Tree = { ...tree, ...Object.fromEntries(result.changedFiles.map((file) => [file.path, file.after])) };
  return { ...result, after, said: saidOf(result, { verbose: values.verbose }) };
}
