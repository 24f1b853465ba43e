/** A file's card. Its diff is drawn only when it comes near the screen, which keeps a large report quick. */
import { unique } from '../../src/util/collections';
import type { MigrationPage, PageEntry, PageFile } from '../../src/report/html';
import { count } from '../../src/report/terminal';
import { button, element } from '../dom';
import { drawDiff } from './diff-view';

/** A longer diff is drawn on request. */
const MOST_LINES_UNASKED = 2000;
const PIXELS_PER_LINE = 19;
const MOST_CAUSES_OPEN = 3;

export class FileView {
  readonly card: HTMLDetailsElement;
  readonly link: HTMLButtonElement;
  isDrawn = false;
  private readonly file: PageFile;
  private readonly entries: readonly PageEntry[];
  private readonly lineCount: number;
  private readonly body = element('div');
  private readonly entryViews = new Map<PageEntry, HTMLElement>();
  private matches: (entry: PageEntry) => boolean = () => true;

  constructor(
    private readonly page: MigrationPage,
    private readonly index: number,
    private readonly goTo: (file: number) => void,
  ) {
    const { path, status, hunks, entries } = (this.file = page.files[index] as PageFile);
    this.entries = entries.map((entry) => page.entries[entry] as PageEntry);
    const lines = hunks.flatMap((hunk) => hunk.lines);
    this.lineCount = lines.length;
    const marked = (mark: string): number => lines.filter((line) => line.startsWith(mark)).length;
    const outcomes = unique(this.entries.flatMap(({ file, outcome }) => (file === index ? outcome : []))).sort();
    const summary = element(
      'summary',
      {},
      element('code', {}, path),
      outcomes.map((outcome) => element('span', { class: `badge ${outcome}` }, outcome)),
      status !== 'changed' && element('span', { class: 'dim' }, status === 'created' ? 'new file' : status),
      marked('+') > 0 && element('span', { class: 'added' }, `+${marked('+')}`),
      marked('-') > 0 && element('span', { class: 'removed' }, `−${marked('-')}`),
    );
    this.body.style.height = `${(this.lineCount > MOST_LINES_UNASKED ? 2 : this.lineCount) * PIXELS_PER_LINE}px`;
    this.card = element('details', { class: 'file', open: '', 'data-path': path }, summary, this.body);
    const name = element('span', {}, path.slice(path.lastIndexOf('/') + 1));
    const dots = outcomes.map((outcome) => element('i', { class: `dot ${outcome}` }));
    this.link = button({ title: path }, () => goTo(index), name, ...dots);
  }

  /** Hides the entries that do not match, and the whole file if none does. Says whether the file is shown. */
  filter(matches: (entry: PageEntry, file: number) => boolean): boolean {
    this.matches = (entry) => matches(entry, this.index);
    for (const [entry, view] of this.entryViews) view.hidden = !this.matches(entry);
    const isShown = this.entries.some(this.matches);
    this.card.hidden = this.link.hidden = !isShown;
    return isShown;
  }

  draw(): void {
    if (this.isDrawn) return;
    this.isDrawn = true;
    this.body.style.height = '';
    if (this.lineCount <= MOST_LINES_UNASKED) return this.drawBody();
    this.body.append(
      button({ class: 'link long' }, () => this.drawBody(), `Show this long diff (${this.lineCount} lines)`),
    );
  }

  codePageChanged(): void {
    if (!this.file.isUtf8 && this.body.querySelector('table')) this.drawBody();
  }

  private drawBody(): void {
    const own = this.entries.filter(({ file }) => file === this.index);
    const placed = own.map((entry) => ({ line: entry.line, view: this.entryView(entry) }));
    this.body.replaceChildren(this.causes(), drawDiff(this.file, placed));
  }

  /** The changes that belong to other files and edit this one. */
  private causes(): HTMLElement | string {
    const causes = this.entries.filter(({ file }) => file !== this.index);
    if (causes.length === 0) return '';
    const summary = element('summary', {}, `Edited as part of ${count(causes.length, 'change')} elsewhere`);
    const views = causes.map((entry) => this.entryView(entry));
    const details = element('details', { class: 'causes' }, summary, views);
    details.open = causes.length <= MOST_CAUSES_OPEN;
    return details;
  }

  private entryView(entry: PageEntry): HTMLElement {
    const { outcome, text, transform, file, line } = entry;
    const cause = this.page.causes[entry.cause ?? -1];
    const view = element(
      'div',
      { class: `entry ${file === this.index ? outcome : 'cause'}` },
      file === this.index && element('span', { class: 'badge' }, outcome),
      element('span', { class: 'text' }, text),
      file !== this.index && button({ class: 'link' }, () => this.goTo(file), `${this.page.files[file]?.path}:${line}`),
      cause && element('span', { class: 'dim because', title: cause.message }, `cause: ${cause.place}`),
      transform && element('span', { class: 'dim' }, transform),
    );
    view.hidden = !this.matches(entry);
    this.entryViews.set(entry, view);
    return view;
  }
}
