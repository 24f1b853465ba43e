/** Loads a transform of the user's own, in TypeScript or JavaScript. */
import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Transform } from '../refactor/transform';
import { messageOf, UserError } from '../engine/errors';
import { causeOf } from './disk-paths';

export interface LoadedTransform {
  readonly transform: Transform;
  readonly source: string;
}

export function isTransformPath(name: string): boolean {
  return /[/\\]|\.(?:[cm]?[jt]s|ya?ml)$/.test(name);
}

function findDefect(transform: Partial<Transform> | undefined): string | undefined {
  if (typeof transform?.run !== 'function') return 'it must export default defineTransform({ name, summary, run })';
  // Options and ignore comments must be able to spell the name.
  if (typeof transform.name !== 'string' || !/^\w[\w-]*$/.test(transform.name))
    return "the transform needs a name of letters, digits, '_' and '-'";
  return undefined;
}

/** @param api What `luashift` stands for in the file, wherever that lies: the very code that will run it. */
export async function loadTransform(folder: string, path: string, api: object): Promise<LoadedTransform> {
  let source: string;
  try {
    source = realpathSync(resolve(folder, path));
  } catch (error) {
    throw new UserError(`cannot load transform ${path}: ${causeOf(error)}`);
  }
  const { createJiti } = await import('jiti');
  const jiti = createJiti(source, { fsCache: false, virtualModules: { luashift: api } });
  let transform: Transform | undefined;
  try {
    transform = await jiti.import<Transform>(source, { default: true });
  } catch (error) {
    const cause = messageOf(error)
      .replace(/\nRequire stack:[^]*/, '')
      .replace(/\s*\n\s*/g, ' ');
    throw new UserError(`cannot load transform ${path}: ${cause}`, { cause: error });
  }
  const defect = findDefect(transform);
  if (defect !== undefined) throw new UserError(`cannot load transform ${path}: ${defect}`);
  return { transform, source };
}
