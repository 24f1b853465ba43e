/** Files that are not UTF-8 do not say what they are, so the reader chooses. It affects only what is shown. */
import type { PageFile } from '../../src/report/html';
import { element } from '../dom';

const CODE_PAGES = ['windows-1252', 'windows-1250', 'windows-1251', 'koi8-r', 'gbk', 'big5', 'shift_jis', 'euc-kr'];

let decoder = new TextDecoder('windows-1252');

export function inCodePage(bytes: string): string {
  return decoder.decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}

/** Western text has single high bytes among letters, Cyrillic has runs of any length, and Chinese has pairs. */
function likeliestFor(text: string): string {
  const runs = text.match(/[\x80-\xff]+/g) ?? [];
  const shareOf = (test: (length: number) => boolean): number =>
    runs.filter(({ length }) => test(length)).length / runs.length;
  if (shareOf((length) => length % 2 === 0) > 0.85) return 'gbk';
  return shareOf((length) => length > 2) > 0.5 ? 'windows-1251' : 'windows-1252';
}

export function codePageChooser(files: readonly PageFile[], onChange: () => void): HTMLElement | false {
  const lines = files.flatMap(({ isUtf8, hunks }) => (isUtf8 ? [] : hunks.flatMap((hunk) => hunk.lines)));
  const select = element(
    'select',
    {},
    CODE_PAGES.map((name) => element('option', {}, name)),
  );
  select.value = likeliestFor(lines.join('\n'));
  decoder = new TextDecoder(select.value);
  select.addEventListener('change', () => {
    decoder = new TextDecoder(select.value);
    onChange();
  });
  return (
    lines.length > 0 && element('label', { class: 'chips' }, element('span', { class: 'dim' }, 'Code page'), select)
  );
}
