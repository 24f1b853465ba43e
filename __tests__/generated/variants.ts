/** Other ways to save the same file. Each must give the same migration. */
import type { Tree } from '../support/trees';

const BOM = '\xef\xbb\xbf';

export const VARIANTS: Record<string, (text: string) => string> = {
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'mixed line ends': (text) => text.replace(/(?<=[a-m)])\n/g, '\r\n'),
  'a byte-order mark': (text) => BOM + text,
  // As many characters as before, as a line that grows too long is broken.
  'UTF-8 accents': (text) => text.replaceAll('note#', 'n\xc3\xa0\xe2\x80\xa6\xc3\xa9#'),
  'a code page': (text) => text.replaceAll('note#', 'n\x85\xa0\xff#'),
};

const plainText = (text: string) =>
  text
    .replace(BOM, '')
    .replace(/\r\n?/g, '\n')
    .replace(/n[\x80-\xff]+#/g, 'note#');

export const savedAs = (tree: Tree, save = plainText): Tree =>
  Object.fromEntries(Object.entries(tree).map(([path, text]) => [path, save(text)]));
