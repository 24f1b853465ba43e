/** Whether an operator or a string method in a file could be working on an object. */
import { reachable } from '../../src/util/collections';
import { flowOf } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { loadersOf } from '../../src/program/module-graph';
import type { Binding, Expression, Project, SourceFile } from '../../src/refactor';

export const ARITHMETIC_EVENTS: Readonly<Record<string, string>> = {
  '+': '__add',
  '-': '__sub',
  '*': '__mul',
  '/': '__div',
  '%': '__mod',
  '^': '__pow',
  '//': '__idiv',
};

/** Libraries in C whose values have operators, and methods named like those of strings. */
const NATIVE_OBJECTS = /\blpeg\b|\brequire\b[\s(,]*["'](?:re|ffi|lgi|torch|rex\w*|bc|bn|openssl[\w.]*)["']/;
const DEFINITIONS =
  /\b(__\w+)|\bfunction\s+[\w.]+(?::(\w+)|\.(\w+)\s*\(\s*self\b)|\b(\w+)\s*=\s*function\s*\(\s*self\b/g;

/** The metamethods and methods that a file's text defines. */
const definedIn = memoized(
  (file: SourceFile): ReadonlySet<string | undefined> =>
    new Set(Array.from(file.text.matchAll(DEFINITIONS), (match) => match.slice(1).find(Boolean))),
);

/** By metamethod or method, the files that define it or load one that does. */
const filesHaving = memoized((project: Project) => {
  const known = new Map<string, ReadonlySet<SourceFile>>();
  return (name: string): ReadonlySet<SourceFile> => {
    const files =
      known.get(name) ??
      reachable(
        project.files.filter((file) => definedIn(file).has(name)),
        (file) => loadersOf(project, file),
      );
    known.set(name, files);
    return files;
  };
});

export class Overloads {
  private readonly hasNativeObjects: boolean;

  constructor(
    private readonly project: Project,
    private readonly file: SourceFile,
  ) {
    this.hasNativeObjects = NATIVE_OBJECTS.test(file.text);
  }

  /** Whether the file, or one that it loads, has objects with this metamethod or method. */
  has(name: string): boolean {
    return this.hasNativeObjects || filesHaving(this.project)(name).has(this.file);
  }

  /** Whether some caller in the project makes it a table. */
  getsTable(subject: Expression | Binding): boolean {
    return flowOf(this.project).tablesOf(subject).length > 0;
  }
}
