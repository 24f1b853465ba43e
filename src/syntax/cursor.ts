import { MAX_NESTING, tooDeep } from './limits';
import type { Comment } from './nodes';
import type { SourceFile } from './source-file';
import { codeStart, commentEnd, isSpace } from './tokens';
import { type Feature, hasNestedBracket } from './versions';

/** Steps through the tokens of a file that is known to parse, and collects what it passes. */
export class Cursor {
  readonly text: string;
  readonly comments: Comment[] = [];
  readonly features: Feature[] = [];
  /** Where the last token ended. */
  end = 0;
  /** Where the next token starts, and its first byte. */
  next = 0;
  code = 0;
  private depth = 0;

  constructor(
    readonly file: SourceFile,
    readonly isMasked: boolean,
  ) {
    this.text = file.text;
    this.take(codeStart(this.text));
  }

  /** Passes a token of this length, and returns where it started. */
  take(length: number): number {
    const { text, next: start } = this;
    let offset = (this.end = start + length);
    let code = 0;
    for (; offset < text.length; code = 0) {
      code = text.charCodeAt(offset);
      if (isSpace(code)) offset += 1;
      else if (code === 45 && text.charCodeAt(offset + 1) === 45) offset = this.comment(offset);
      else break;
    }
    this.next = offset;
    this.code = code;
    return start;
  }

  private comment(start: number): number {
    const end = commentEnd(this.text, start);
    const text = this.text.slice(start, end);
    this.comments.push({ file: this.file, start, end, text });
    if (hasNestedBracket(text, 2)) this.note('[[ inside [[ ]]', start);
    return end;
  }

  note(name: Feature['name'] | undefined, offset: number): void {
    if (name) this.features.push({ name, offset });
  }

  enter(): void {
    if (++this.depth > MAX_NESTING) throw tooDeep(this.next);
  }

  leave(): void {
    this.depth -= 1;
  }
}
