/** One file's diff, drawn by diff2html, with its entries under the lines that they are about. */
import { type DiffBlock, type DiffLine, LineType } from 'diff2html/lib-esm/types';
import { Diff2HtmlUI } from 'diff2html/lib-esm/ui/js/diff2html-ui-base';
import highlighter from 'highlight.js/lib/core';
import lua from 'highlight.js/lib/languages/lua';
import plaintext from 'highlight.js/lib/languages/plaintext';
import type { PageFile } from '../../src/report/html';
import { printable } from '../../src/report/terminal';
import { element } from '../dom';
import { inCodePage } from './code-pages';

highlighter.registerLanguage('lua', lua);
highlighter.registerLanguage('plaintext', plaintext);

/** Handing over blocks, not a patch to parse, keeps a removed Lua comment (`--- a`) from reading as a header. */
function blockOf(
  { header, oldStart, newStart, lines }: PageFile['hunks'][number],
  read: (line: string) => string,
): DiffBlock {
  let oldLine = oldStart;
  let newLine = newStart;
  const numbered = (content: string): DiffLine => {
    if (content[0] === '-') return { type: LineType.DELETE, content, oldNumber: ++oldLine, newNumber: undefined };
    if (content[0] === '+') return { type: LineType.INSERT, content, oldNumber: undefined, newNumber: ++newLine };
    return { type: LineType.CONTEXT, content, oldNumber: ++oldLine, newNumber: ++newLine };
  };
  return {
    header,
    oldStartLine: oldStart + 1,
    newStartLine: newStart + 1,
    lines: lines.map((line) => numbered(printable(read(line)))),
  };
}

export function drawDiff(file: PageFile, entries: readonly { line: number; view: HTMLElement }[]): HTMLElement {
  const container = element('div');
  const isSideBySide = file.status === 'changed' || file.status === 'moved';
  if (file.hunks.length > 0) {
    const names = { oldName: '', newName: '', language: 'lua', isCombined: false, isGitDiff: false };
    const diff = {
      ...names,
      addedLines: 0,
      deletedLines: 0,
      blocks: file.hunks.map((hunk) => blockOf(hunk, file.isUtf8 ? String : inCodePage)),
    };
    const outputFormat = isSideBySide ? 'side-by-side' : 'line-by-line';
    const options = { outputFormat, wrapLines: true, matching: 'lines', drawFileList: false } as const;
    new Diff2HtmlUI(container, [diff], options, highlighter).draw();
  }
  const rows = new Map<number, HTMLTableRowElement>();
  for (const row of container.querySelectorAll('tr')) {
    const number = row.querySelector(isSideBySide ? '.d2h-code-side-linenumber' : '.line-num1');
    rows.set(Number(number?.textContent), row);
  }
  for (const { line, view } of entries.toReversed()) {
    const row = rows.get(line);
    if (row) row.after(element('tr', {}, element('td', { colspan: row.cells.length }, view)));
    else container.prepend(view);
  }
  return container;
}
