import { addTo } from '../util/collections';
import { createLocator, type Position } from './lines';
import { type BlockOrigin, originOfBlock } from './nginx';
import type { Chunk, Node, NodeKind, NodeOfKind, Span } from './nodes';
import { parse } from './parse';
import type { Parsed } from './place';
import { applyEdits, composeRegions, mapBack, type Region, type TextEdit } from './printer';
import { SyntaxProblem } from './problem';
import { Resolver } from './resolver';
import { type Feature, type LuaVersion, versionsAccepting } from './versions';
import { walk } from './walk';

/** The file as the user has it, before any transform of this run. */
interface Original {
  readonly path: string;
  readonly text: string;
  readonly locate: (offset: number) => Position;
}

/** One immutable version of a file. It is read and parsed only when something asks for its text or tree. */
export class SourceFile {
  #text: string | (() => string);
  #parsed: Parsed | SyntaxProblem | undefined;
  #emptyTree: Chunk | undefined;
  #nodesByKind: ReadonlyMap<NodeKind, readonly Node[]> | undefined;
  #scopes: Resolver | undefined;
  #original: Original | undefined;
  #regions: readonly Region[] = [];

  /** From the root, with forward slashes. */
  readonly path: string;

  /** @internal */
  constructor(path: string, text: string | (() => string)) {
    this.path = path;
    this.#text = text;
  }

  /** @internal Set for a Lua block of nginx configuration, which is a file of its own here. */
  get block(): BlockOrigin | undefined {
    return this.path.includes('@') ? originOfBlock(this.path) : undefined;
  }

  /** @internal The path of the file as the user has it. */
  get diskPath(): string {
    return this.block?.path ?? this.#original?.path ?? this.path;
  }

  /** The bytes of the file, one character each (latin1). */
  get text(): string {
    if (typeof this.#text !== 'string') this.#text = this.#text();
    return this.#text;
  }

  /** @internal */
  private get result(): Parsed | SyntaxProblem {
    return (this.#parsed ??= parse(this));
  }

  /** Empty for a file that does not parse. */
  get tree(): Chunk {
    const parsed = this.result;
    return parsed instanceof SyntaxProblem ? (this.#emptyTree ??= new SourceFile(this.path, '').tree) : parsed.tree;
  }

  /** Why the file does not parse. */
  get problem(): SyntaxProblem | undefined {
    return this.result instanceof SyntaxProblem ? this.result : undefined;
  }

  /** @internal Uses of syntax that some Lua version refuses. */
  get features(): readonly Feature[] {
    return this.result instanceof SyntaxProblem ? [] : this.result.features;
  }

  /** The Lua versions that accept the file's syntax. */
  get versions(): LuaVersion[] {
    return versionsAccepting(this.features);
  }

  /** Every node of one kind, in source order. */
  nodes<Kind extends NodeKind>(kind: Kind): readonly NodeOfKind<Kind>[] {
    const parsed = this.result;
    if (kind === 'Name' && !(parsed instanceof SyntaxProblem)) return parsed.names as readonly NodeOfKind<Kind>[];
    if (!this.#nodesByKind) {
      const byKind = (this.#nodesByKind = new Map<NodeKind, Node[]>());
      walk(this.tree, (node) => node.kind !== 'Name' && addTo(byKind, node.kind, node));
    }
    return (this.#nodesByKind.get(kind) ?? []) as readonly NodeOfKind<Kind>[];
  }

  /** @internal Ask through `semantic/scopes.ts`. It is kept here because no fact is looked up more often. */
  get scopes(): Resolver {
    return (this.#scopes ??= new Resolver(this.tree, this.nodes('Name').length));
  }

  span(start: number, end = start): Span {
    return { file: this, start, end };
  }

  /** The line and column in the file as the user has it, whatever earlier transforms did. */
  positionOf(offset: number): Position {
    const position = this.original.locate(mapBack(this.#regions, offset).offset);
    const { block } = this;
    if (!block) return position;
    const { line, column } = position;
    return { line: line + block.line - 1, column: line === 1 ? column + block.column - 1 : column };
  }

  /** @internal */
  get original(): Original {
    return (this.#original ??= { path: this.path, text: this.text, locate: createLocator(this.text) });
  }

  /** @internal Where the text differs from the original. */
  get regions(): readonly Region[] {
    return this.#regions;
  }

  /** @internal The next version, and where it differs from this one. */
  edited(edits: readonly TextEdit[], path = this.path): { file: SourceFile; regions: Region[] } {
    const { text, regions } = applyEdits(this.text, edits);
    const file = new SourceFile(path, text);
    file.#original = this.original;
    file.#regions = composeRegions(this.#regions, regions);
    return { file, regions };
  }
}

/** `path:line`, for a message that names a second place. */
export function where({ file, start }: Span): string {
  return `${file.diskPath}:${file.positionOf(start).line}`;
}
