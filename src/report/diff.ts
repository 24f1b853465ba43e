/** The unified diff. */
import { isUtf8 } from 'node:buffer';
import type { ChangedFile } from '../engine/results';
import { fromBytes, toBytes } from '../syntax/literals';
import { hunksOf } from './hunks';
import { type Paint, printable } from './terminal';

export const isText = (bytes: string): boolean => isUtf8(Buffer.from(bytes, 'latin1'));

/** As git writes it: quoted if it has odd characters, and ended by a tab if it has a space. */
function headerPath(path: string): string {
  const bytes = toBytes(path);
  const escaped = bytes.replace(/[\x00-\x1f\x7f"\\]/g, (odd) => `\\${odd.charCodeAt(0).toString(8).padStart(3, '0')}`);
  if (escaped !== bytes) return `"${escaped}"`;
  return bytes.includes(' ') ? `${bytes}\t` : bytes;
}

const hasNoHunk = ({ before = '', after }: ChangedFile): boolean => before === after;

/** What a unified diff cannot say by itself. */
function gitHeaderOf(file: ChangedFile): string[] {
  const { path, movedFrom, isDeleted } = file;
  const spelled = (name: string): string => headerPath(name).replace(/\t$/, '');
  const first = `diff --git ${spelled(`a/${movedFrom ?? path}`)} ${spelled(`b/${path}`)}\n`;
  if (movedFrom !== undefined) return [first, `rename from ${spelled(movedFrom)}\n`, `rename to ${spelled(path)}\n`];
  return hasNoHunk(file) ? [first, `${isDeleted ? 'deleted' : 'new'} file mode 100644\n`] : [];
}

function headerOf(file: ChangedFile): string[] {
  if (hasNoHunk(file)) return gitHeaderOf(file);
  const from = file.before === undefined ? '/dev/null' : headerPath(`a/${file.movedFrom ?? file.path}`);
  const to = file.isDeleted ? '/dev/null' : headerPath(`b/${file.path}`);
  return [...gitHeaderOf(file), `--- ${from}\n`, `+++ ${to}\n`];
}

/** The lines of one file's diff, as bytes. */
export function diffLines(file: ChangedFile): string[] {
  const shown = headerOf(file);
  for (const { header, lines } of hasNoHunk(file) ? [] : hunksOf(file)) {
    shown.push(`${header}\n`);
    for (const line of lines) {
      if (line.endsWith('\n')) shown.push(line);
      else shown.push(`${line}\n`, '\\ No newline at end of file\n');
    }
  }
  return shown;
}

/** The exact bytes, for `git apply` and `patch`. */
export function formatPatch(files: readonly ChangedFile[]): Buffer {
  // A file with git's header goes last, or git could take the next file's plain header for more of its own.
  const ordered = files.toSorted((a, b) => Math.sign(gitHeaderOf(a).length) - Math.sign(gitHeaderOf(b).length));
  return Buffer.concat(ordered.map((file) => Buffer.from(diffLines(file).join(''), 'latin1')));
}

const COLOURS = { '@': 'cyan', '-': 'red', '+': 'green' } as const;

/** For reading on a terminal. */
export function formatDiffForTerminal(files: readonly ChangedFile[], paint: Paint): string {
  const show = (line: string, isHeader: boolean): string => {
    const text = printable(fromBytes(line.replace(/\r?\n$/, '')));
    const colour = isHeader ? 'bold' : (COLOURS[line[0] as keyof typeof COLOURS] as Parameters<Paint>[0] | undefined);
    return `${colour ? paint(colour, text) : text}\n`;
  };
  const linesOf = (file: ChangedFile): string[] => {
    const { length } = headerOf(file);
    return diffLines(file).map((line, index) => show(line, index < length));
  };
  return files.flatMap(linesOf).join('');
}
