/** What the text of the files says about loading, without a parse. */
import type { SourceFile } from '../syntax/source-file';
import { addTo } from './collections';
import { memoized } from './memo';
import type { Project } from './project';

const LOAD_IN_TEXT = /\b(require|dofile|loadfile)\b(?:\s*[(,]?\s*["']([^"'\\\r\n]*)["'](?!\s*\.\.)|(?! +[a-z]))/g;

export interface LoadText {
  /** The files that load a constant name, by the last part of that name. */
  readonly byLastPart: ReadonlyMap<string, readonly SourceFile[]>;
  /** The files that load a computed name, or give a loader another name. */
  readonly irregular: readonly SourceFile[];
  /** The parts of required names that stand before a dot, and so are folders inside a search path. */
  readonly packageFolders: ReadonlySet<string>;
}

export const loadTextOf = memoized((project: Project): LoadText => {
  const byLastPart = new Map<string, SourceFile[]>();
  const irregular = new Set<SourceFile>();
  const packageFolders = new Set<string>();
  for (const file of project.files) {
    for (const [, loader, name] of file.text.matchAll(LOAD_IN_TEXT)) {
      if (name === undefined) {
        irregular.add(file);
        continue;
      }
      const parts = name.split(/[./]/);
      for (const part of parts.slice(name.endsWith('.lua') ? -2 : -1)) addTo(byLastPart, part, file);
      if (loader === 'require') for (const folder of parts.slice(0, -1)) packageFolders.add(folder);
    }
  }
  return { byLastPart, irregular: [...irregular], packageFolders };
});
