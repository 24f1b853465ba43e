/** Garry's Mod has a `require` that returns nothing, so a module that gives up its global is lost there. */
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { type SourceFile, where } from '../syntax/source-file';
import type { Span } from '../syntax/nodes';
import { tokensOf } from '../syntax/tokens';
import { UserError } from './errors';

/** The folders from which the game loads an addon or a gamemode. */
const LAYOUT =
  /(?:^|\/)(?:lua\/(?:autorun|effects|entities|includes\/modules|postprocess|vgui|weapons)\/|gamemode\/(?:init|cl_init|shared)\.lua$)/;

/** Globals that only the game has. */
const SIGNS = ['AddCSLuaFile', 'DeriveGamemode', 'DEFINE_BASECLASS', 'concommand', 'vgui', 'SWEP', 'ENT', 'GM', 'hook'];

/** By its tokens, as much of such a tree does not parse. */
function usesOf(file: SourceFile, name: string): { at: Span; isPlain: boolean }[] {
  const tokens = [...tokensOf(file.text)];
  return tokens.flatMap(({ text, start }, index) => {
    const [before = '', after = ''] = [tokens[index - 1]?.text, tokens[index + 1]?.text];
    if (text !== name || before === '.' || before === ':') return [];
    return { at: file.span(start), isPlain: /^[(.:"']/.test(after) && (before !== 'function' || after !== '(') };
  });
}

/** A use of a global that nothing defines or tests for. A library that only supports the game would test. */
function relianceOn(project: Project, name: string): Span | undefined {
  const uses = filesWithWord(project, name).flatMap((file) => usesOf(file, name));
  return uses.every(({ isPlain }) => isPlain) ? uses[0]?.at : undefined;
}

export function refuseGarrysMod(project: Project): void {
  const hasLayout = project.files.some(({ path }) => LAYOUT.test(path));
  for (const name of hasLayout ? SIGNS : SIGNS.slice(0, 1)) {
    const at = relianceOn(project, name);
    if (!at) continue;
    throw new UserError(
      `${where(at)}: this is a Garry's Mod tree, as it uses ${name}; nothing was changed. There require returns ` +
        'nothing, so the modules would break. Leave that code out with --exclude, or say --host none if it is no such tree',
    );
  }
}
