/** Other ways to save the same file. Each must give the same migration. */
import type { Tree } from '../support/trees';

const BOM = '\xef\xbb\xbf';

export const VARIANTS: Record<string, (text: string) => string> = {
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'mixed line ends': (text) => text.replace(/(?<=[a-m)])\n/g, '\r\n'),
  'a byte-order mark': (text) => BOM + text,
  'UTF-8 accents': (text) => text.replaceAll('note#', 'note\xc3\xa0\xe2\x80\xa6#'),
  'a code page': (text) => text.replaceAll('note#', 'note\x85\xa0\xff#'),
};

const plainText = (text: string) =>
  text
    .replace(BOM, '')
    .replace(/\r\n?/g, '\n')
    .replace(/note[\x80-\xff]+#/g, 'note#');

export const savedAs = (tree: Tree, save = plainText): Tree =>
  Object.fromEntries(Object.entries(tree).map(([path, text]) => [path, save(text)]));
