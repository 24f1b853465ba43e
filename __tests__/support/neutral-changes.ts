/** Changes to a project that mean nothing. None may change what luashift decides about it. */
import { bindingsIn, globalsIn } from '../../src/semantic/scopes';
import type { TextEdit } from '../../src/syntax/printer';
import { SourceFile } from '../../src/syntax/source-file';
import { codeStart, tokensOf } from '../../src/syntax/tokens';
import { findAll, isInLoop, textOf } from '../../src/syntax/walk';
import type { Tree } from './trees';

export interface Input {
  readonly files: Tree;
  readonly args: readonly string[];
}

export interface Changed extends Input {
  /** For a place in the changed project, the same in the original; undefined in what was added. */
  readonly originOf: (path: string, offset: number) => { path: string; offset: number } | undefined;
}

interface Edit extends Omit<TextEdit, 'rank'> {
  /** The new text repeats the old one from this offset on. */
  readonly repeats?: { readonly start: number; readonly length: number };
}

const wordsOf = (text: string) => text.match(/[A-Za-z_]\w*/g) ?? [];
const tokensIn = ({ text }: SourceFile) => [...tokensOf(text, codeStart(text))];
const lineEndOf = ({ text }: SourceFile) => /\r\n?|\n/.exec(text)?.[0] ?? '\n';
const sourcesOf = (files: Tree) =>
  Object.entries(files).flatMap(([path, text]) => (path.endsWith('.lua') ? [new SourceFile(path, text)] : []));

function offsetBefore(edits: readonly Edit[], offset: number): number {
  let growth = 0;
  for (const { start, end, text, repeats } of edits) {
    const into = offset - growth - start;
    if (into < 0) break;
    if (into < text.length) return repeats ? repeats.start + (into % repeats.length) : start;
    growth += text.length - (end - start);
  }
  return offset - growth;
}

function edited(input: Input, editsOf: (file: SourceFile) => Edit[]): Changed {
  const files = { ...input.files };
  const editsByPath = new Map<string, Edit[]>();
  for (const file of sourcesOf(input.files).filter(({ problem }) => !problem)) {
    const edits = editsOf(file).sort((a, b) => a.start - b.start);
    editsByPath.set(file.path, edits);
    files[file.path] = file.edited(edits.map((edit, rank) => ({ ...edit, rank }))).file.text;
  }
  const originOf = (path: string, offset: number) => ({
    path,
    offset: offsetBefore(editsByPath.get(path) ?? [], offset),
  });
  return { ...input, files, originOf };
}

/**
 * Long comments that look like code, and name all that the project names. None is a doc comment, and none stands alone
 * at the top level, where it would head a section that order-functions keeps apart.
 */
function addComments(input: Input): Changed {
  const words = [...new Set(sourcesOf(input.files).flatMap((file) => file.nodes('Name').map(({ name }) => name)))];
  const decoy = (index: number) => {
    const word = words[index % words.length] ?? 'none';
    return `was: ${word} = _G[${word}] require "${word}" module(${word}) setfenv(1, ${word}) ${word}.${word}:${word}(7 // 2)`;
  };
  return edited(input, (file) => {
    const lineEnd = lineEndOf(file);
    const inner = file.nodes('Block').slice(1);
    const ends = new Set(inner.flatMap(({ start, statements }) => [start, ...statements.map(({ end }) => end)]));
    return tokensIn(file).flatMap(({ end, text: token }, index) => {
      const endsLine = ends.has(end) && /^[\r\n]/.test(file.text.slice(end, end + 1));
      const lines = [0, 1, 2].map((line) => `${lineEnd}-- ${decoy(index + line)}`).join('');
      if (endsLine) return [{ start: end, end, text: ` -- ${decoy(index)}${lines}${lineEnd}` }];
      return token.endsWith('-') || index % 3 > 0 ? [] : [{ start: end, end, text: ` --[[ ${decoy(index)} ]] ` }];
    });
  });
}

/** Spreads each statement over many lines. Statements start where they did, and comments keep their neighbours. */
function reformat(input: Input): Changed {
  return edited(input, (file) => {
    const tokens = tokensIn(file);
    const lineEnd = lineEndOf(file);
    const starts = new Set(file.nodes('Block').flatMap(({ statements }) => statements.map(({ start }) => start)));
    return tokens.slice(1).flatMap(({ start: end, text: token }, index) => {
      const start = tokens[index]!.end;
      const gap = file.text.slice(start, end);
      if (gap.includes('--') || starts.has(end)) return [];
      // Lua 5.1 refuses a line end before the parenthesis of a call.
      const breaks = token !== '(' && token !== ';' && !/[\r\n]/.test(gap) && index % 3 === 0;
      return [{ start, end, text: breaks ? `${lineEnd}${' '.repeat(60)}` : /[\r\n]/.test(gap) ? gap : '   ' }];
    });
  });
}

/** Lua gives these names a meaning, in some version. */
const MEANINGFUL = ['self', 'arg', '_ENV', 'goto', 'global'];

/**
 * Gives each spelling of a local a new one, so that what hid another variable still does. A local keeps its name if a
 * global, a flag or a doc comment has it too, or if the transform's very job is to sort or select by it.
 */
function renameLocals(input: Input): Changed {
  const goesByName = input.args.some((arg) => /order-functions|split-module/.test(arg));
  const keptIn = (file: SourceFile) => [
    ...globalsIn(file).keys(),
    ...file.tree.comments.flatMap(({ text }) => (text.includes('@') ? wordsOf(text) : [])),
    ...bindingsIn(file).flatMap(({ name, owner }) => (goesByName && owner.kind === 'Chunk' ? [name] : [])),
  ];
  const kept = new Set([...MEANINGFUL, ...wordsOf(input.args.join(' ')), ...sourcesOf(input.files).flatMap(keptIn)]);
  const spellings = new Map<string, string>();
  const respell = (name: string) =>
    spellings.get(name) ?? spellings.set(name, `${'zZ'[spellings.size % 2]}q${spellings.size}`).get(name)!;
  return edited(input, (file) =>
    file.nodes('Name').flatMap(({ name, start, end }) => (kept.has(name) ? [] : [{ start, end, text: respell(name) }])),
  );
}

const MORE_CALLERS = 30;

/** Repeats each call in a loop. It ran many times before, with the same values, so the copies tell nothing new. */
function addCallers(input: Input): Changed {
  return edited(input, (file) =>
    file
      .nodes('CallStatement')
      .filter((call) => isInLoop(call) && findAll(call, 'Function').length === 0 && !textOf(call).startsWith('('))
      .map((call) => {
        const copy = `${textOf(call)}${lineEndOf(file)}`;
        const { start } = call;
        return { start, end: start, text: copy.repeat(MORE_CALLERS), repeats: { start, length: copy.length } };
      }),
  );
}

const DEEPER = 'one/two/three/four/five/six/';

function moveDeeper({ files, args }: Input): Changed {
  return {
    files: Object.fromEntries(Object.entries(files).map(([path, text]) => [DEEPER + path, text])),
    // A glob without a slash matches at any depth.
    args: args.map((arg, at) =>
      arg in files && (arg.includes('/') || args[at - 1] !== '--public') ? DEEPER + arg : arg,
    ),
    originOf: (path, offset) => ({ path: path.slice(DEEPER.length), offset }),
  };
}

/** It is hard to analyse, is written for a later Lua, and has modules and methods of the names that generated projects use. */
const OTHER_PROGRAM: Tree = {
  'other/other-1.0-1.rockspec': 'package = "other"\nversion = "1.0-1"\ndependencies = { "lua >= 5.3" }\n',
  'other/util.lua': 'return { size = function(list) return #list // 2 end }\n',
  'other/queue.lua': `local Line = {}
Line.__index = Line
function Line.new(value) return setmetatable({ value = value / 2 }, Line) end
function Line:get() return self.value end
function Line:add(amount) self.value = self.value + amount return self end
return Line
`,
  'other/start.lua': `local util, queue = require "util", require "queue"
for line in io.lines() do
  _G[line] = require(line)
  string[line] = load(line)
  package.loaded[line] = nil
  debug.setmetatable(_G[line], { __index = queue, __len = util.size })
  dofile(line)
end
setmetatable(_G, { __index = function(_, name) return queue.new(#name):add(1):get() end })
`,
};

function addProgram({ files, args }: Input): Changed {
  return {
    files: { ...files, ...OTHER_PROGRAM },
    args,
    originOf: (path, offset) => (path.startsWith('other/') ? undefined : { path, offset }),
  };
}

export const NEUTRAL_CHANGES = {
  'more comments': addComments,
  'other layout': reformat,
  'renamed locals': renameLocals,
  'more callers': addCallers,
  'deeper folder': moveDeeper,
  'another program': addProgram,
};

export type NeutralChange = keyof typeof NEUTRAL_CHANGES;
