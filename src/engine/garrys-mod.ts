/** Garry's Mod has a `require` that returns nothing, so a module that gives up its global is lost there. */
import type { Project } from '../program/project';
import { hasWord } from '../program/words';
import { where } from '../syntax/source-file';
import type { Span } from '../syntax/nodes';
import { tokensOf } from '../syntax/tokens';
import { UserError } from './errors';

/** Where the game, and no other host, loads an addon or a gamemode from. */
const OWN_LAYOUT = /(?:^|\/)(?:lua\/(?:autorun|includes\/modules)\/|gamemode\/cl_init\.lua$)/;
/** Places that others may have too. With one of these, any of the game's globals settles it. */
const COMMON_LAYOUT = /(?:^|\/)(?:lua\/(?:effects|entities|vgui|weapons)\/|gamemode\/|addon\.(?:json|txt)$)/;
const GLOBALS = ['AddCSLuaFile', 'SERVER', 'CLIENT', 'SWEP', 'ENT', 'GM', 'concommand', 'hook', 'vgui'];

interface Use {
  readonly at: Span;
  readonly isDefinition: boolean;
  readonly isCall: boolean;
}

/** By tokens, as much of such a tree does not parse. `local hook = hook` defines nothing. */
function usesOf(project: Project, name: string): Use[] {
  return project.files.flatMap((file) => {
    const tokens = hasWord(file, name) ? [...tokensOf(file.text)] : [];
    return tokens.flatMap(({ text, start }, index) => {
      if (text !== name) return [];
      const [before, after, value] = [-1, 1, 2].map((step) => tokens[index + step]?.text);
      const isDefinition = after === '=' ? value !== name : before === 'function' && after === '(';
      return before === '.' || before === ':' ? [] : { at: file.span(start), isDefinition, isCall: after === '(' };
    });
  });
}

function signOfGarrysMod(project: Project): string | undefined {
  const loaded = project.files.find(({ path }) => OWN_LAYOUT.test(path));
  if (loaded) return `the place of ${loaded.path}`;
  const hasLayout = [...project.files, ...project.otherFiles].some(({ path }) => COMMON_LAYOUT.test(path));
  for (const name of hasLayout ? GLOBALS : GLOBALS.slice(0, 1)) {
    const uses = usesOf(project, name);
    // A library that merely supports the game tests for the function before it calls it.
    const isNeeded = uses.every(({ isDefinition, isCall }) => !isDefinition && (hasLayout || isCall));
    if (uses[0] && isNeeded) return `${name} at ${where(uses[0].at)}`;
  }
  return undefined;
}

export function refuseGarrysMod(project: Project): void {
  const sign = signOfGarrysMod(project);
  if (sign === undefined) return;
  throw new UserError(
    `this is a Garry's Mod tree, to judge by ${sign}. Its require returns nothing, so a migration would break it; ` +
      'nothing was changed. Leave that code out with --exclude, or add --host none if it is no such tree',
  );
}
