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

const isNewAndEmpty = ({ before, after }: ChangedFile): boolean => before === undefined && after === '';

/** The lines of one file's diff, as bytes. The first two are its header. */
export function diffLines(file: ChangedFile): string[] {
  if (isNewAndEmpty(file)) {
    const paths = ['a', 'b'].map((side) => headerPath(`${side}/${file.path}`).replace(/\t$/, ''));
    return [`diff --git ${paths.join(' ')}\n`, 'new file mode 100644\n'];
  }
  const from = file.before === undefined ? '/dev/null' : headerPath(`a/${file.path}`);
  const body = hunksOf(file)
    .flatMap(({ header, lines }) => [`${header}\n`, ...lines])
    .flatMap((line) => (line.endsWith('\n') ? line : [`${line}\n`, '\\ No newline at end of file\n']));
  return [`--- ${from}\n`, `+++ ${headerPath(`b/${file.path}`)}\n`, ...body];
}

/** The exact bytes, for `git apply` and `patch`. */
export function formatPatch(files: readonly ChangedFile[]): Buffer {
  // A file without a hunk goes last, or git would take the next file's header for more of its own.
  const ordered = files.toSorted((a, b) => Number(isNewAndEmpty(a)) - Number(isNewAndEmpty(b)));
  return Buffer.from(ordered.flatMap(diffLines).join(''), 'latin1');
}

const COLOURS = { '@': 'cyan', '-': 'red', '+': 'green' } as const;

/** For reading on a terminal. */
export function formatDiffForTerminal(files: readonly ChangedFile[], paint: Paint): string {
  const show = (line: string, index: number): string => {
    const text = printable(fromBytes(line.replace(/\r?\n$/, '')));
    const colour = index < 2 ? 'bold' : (COLOURS[line[0] as keyof typeof COLOURS] as Parameters<Paint>[0] | undefined);
    return `${colour ? paint(colour, text) : text}\n`;
  };
  return files.flatMap((file) => diffLines(file).map(show)).join('');
}
