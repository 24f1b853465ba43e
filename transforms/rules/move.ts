/**
 * Moves a module, or a package with its children, as one change: the files, the names that load them, the globals of
 * `module()` and the rockspec. A file that is public, or that a computed name may ask for, leaves one that forwards.
 */
import {
  change,
  type Context,
  currentRockspecs,
  defineTransform,
  describeUnknown,
  type Doubt,
  type Edit,
  globalsIn,
  isIdentifier,
  isStandardLibrary,
  mayMention,
  moduleMentionsIn,
  moduleNamesIn,
  type Node,
  type Note,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  quoted,
  type RenameRule,
  replace,
  requireCall,
  rockspecEdits,
  type SourceFile,
  type Span,
  statementOf,
  textOf,
  type Transform,
  UserError,
} from '../../src/refactor';
import { outOfBounds } from './bounds';
import { escaped, isOfLibrary, replacedIn } from './mentions';
import { globalEdits, indexed } from './module-globals';
import { isUnder, type Moved, Relocation } from './relocation';
import { Respeller } from './respell';

function editsOfRockspecs(project: Project, { files }: Relocation, forwarded: ReadonlyMap<SourceFile, Span>): Edit[] {
  const rockspecs = currentRockspecs(project.otherFiles.filter(({ path }) => path.endsWith('.rockspec')));
  const staying = [...files].filter(([file]) => forwarded.has(file));
  const added = staying.flatMap(([file, { path, newName }]) =>
    rockspecEdits(project, file, [{ path, module: newName }]),
  );
  const renamed = rockspecs
    .flatMap((rockspec) => rockspec.nodes('Field'))
    .flatMap(({ key, value, file: rockspec }) => {
      const listed = value.kind === 'String' ? value.value.replace(/^\.\//, '') : '';
      const topOf = ({ path }: SourceFile): string => path.slice(0, -listed.length);
      const [file, moved] =
        [...files].find(([one]) => `/${one.path}`.endsWith(`/${listed}`) && rockspec.path.startsWith(topOf(one))) ?? [];
      if (!file || !moved || forwarded.has(file)) return [];
      const path = replace(
        value,
        textOf(value).replace(listed, () => moved.path.slice(topOf(file).length)),
      );
      const name = key?.kind === 'Key' ? key.name : key?.kind === 'String' ? key.value : '';
      if (!key || !isUnder(name, moved.oldName)) return [path];
      const now =
        name === moved.oldName || moved.path.endsWith('/init.lua')
          ? moved.newName + name.slice(moved.oldName.length)
          : moved.newName;
      if (key.kind !== 'Key')
        return [
          path,
          replace(
            key,
            textOf(key).replace(name, () => now),
          ),
        ];
      return [path, replace(key, isIdentifier(now) ? now : `[${quoted(rockspec, now)}]`)];
    });
  return [...added, ...renamed];
}

/** In a comment a dotted name is unmistakable, and one word counts after `@module`. After `require`, both count in strings too. */
function textEdits({ project, canEdit }: Context, { from, to, takesChildren, files }: Relocation): Edit[] {
  const name = `${escaped(from)}(?![\\w-]|\\.lua\\b${takesChildren ? '' : '|\\.\\w'})`;
  const required = String.raw`\brequire[ \t(]*(?:\\?["']|\[=*\[)`;
  const start = `(?:@module[ \\t]+["']?|${required}${from.includes('.') ? '|(?<![\\w./-])' : ''})`;
  return (files.size > 0 ? project.files.filter(({ text }) => text.includes(from)) : [])
    .flatMap((file) => [
      ...replacedIn(file.tree.comments, start + name, from, to),
      ...replacedIn(file.nodes('String'), required + name, from, to),
    ])
    .filter(canEdit);
}

/** A string that is given to a function of the host, such as the title of a test, gets to no `require` of ours. */
function isForHost(project: Project, { parent }: Node): boolean {
  const name = parent?.kind === 'Call' ? qualifiedName(parent.callee) : undefined;
  if (name === undefined || /\.|^(?:x?pcall|select|assert)$/.test(name)) return false;
  return !project.files.some(
    (file) =>
      new RegExp(`\\b${name}\\b`).test(file.text) &&
      globalsIn(file)
        .get(name)
        ?.some((use) => use.parent?.kind !== 'Call'),
  );
}

function forwarderFor(file: SourceFile, { oldName, newName }: Moved, isGlobal: boolean): string {
  const load = requireCall(file, newName);
  const parents = oldName.split('.').map((_part, index, parts) => indexed(parts.slice(0, index + 1).join('.')));
  const own = parents.pop();
  const lines = isGlobal
    ? [...parents.map((name) => `${name} = ${name} or {}`), `${own} = ${load}`, `return ${own}`]
    : [`return ${load}`];
  return [`-- Moved to ${newName}.`, ...lines, ''].join(file.text.includes('\r\n') ? '\r\n' : '\n');
}

/** The files in a package's folder that are no modules go along, unless some file spells their path. By old path, the new. */
function dataFilesOf(
  project: Project,
  { from, to, root, takesChildren }: Relocation,
  doubts: Doubt[],
): [string, string][] {
  const [old = '', now = ''] = [from, to].map((name) => `${name.replaceAll('.', '/')}/`);
  const inFolder =
    takesChildren && root !== undefined ? project.otherFiles.filter(({ path }) => path.startsWith(root + old)) : [];
  return inFolder.flatMap((file): [string, string][] => {
    const tail = file.path.slice(`${root}${old}`.length);
    const isSpelled = [...project.files, ...project.otherFiles].some(({ text }) => text.includes(old + tail));
    if (!isSpelled && file.text !== '' && !project.isTaken(root + now + tail)) return [[file.path, root + now + tail]];
    const message = `this file stays where it is, as ${isSpelled ? 'its path is spelled out' : 'it is empty or binary'}`;
    doubts.push({
      at: file.span(0),
      message,
      assumption: isSpelled ? undefined : `no module looks for ${file.path} beside itself`,
    });
    return [];
  });
}

/** What names the module, and is left as it is. */
function* leftBehind(project: Project, { files, from }: Relocation, respeller: Respeller): Generator<Note> {
  for (const file of files.keys()) {
    const mentions = moduleMentionsIn(file).map(({ at }) => statementOf(at));
    const reads = [...file.nodes('Name'), ...file.nodes('Key')].filter(
      ({ name }) => name === '_NAME' || name === '_PACKAGE',
    );
    const read =
      moduleMentionsIn(file).some(({ kind }) => kind === 'module') &&
      reads.find((name) => !mentions.includes(statementOf(name)));
    if (read) yield note(read, `the value of ${read.name} changes with the module's name`, 'check it by hand');
  }
  const paths = new RegExp(`(?<![\\w.-])(?:${[...files.keys()].map(({ path }) => escaped(path)).join('|')})`);
  const required = new RegExp(`\\brequire[ \\t(]*["']${escaped(from)}["'.]`);
  for (const file of project.otherFiles.filter(({ path }) => files.size > 0 && !path.endsWith('.rockspec'))) {
    for (const [pattern, what] of [
      [paths, 'the path of a file'],
      [required, 'a module'],
    ] as const) {
      const index = file.text.search(pattern);
      if (index >= 0)
        yield note(file.span(index), `this names ${what} that moves, and is not edited`, 'check it by hand');
    }
  }
  const spellings = [from, from.replaceAll('.', '%.'), ...Array.from(files.keys(), ({ path }) => path)];
  for (const file of project.files.filter(
    ({ text }) => files.size > 0 && spellings.some((one) => text.includes(one)),
  )) {
    for (const literal of file.nodes('String').filter((one) => !respeller.literals.has(one))) {
      const [named] = [...files].find(([, { oldName }]) => oldName === literal.value) ?? [];
      if (named && respeller.opaque && !isForHost(project, literal) && !respeller.stillWanted.has(named))
        respeller.stillWanted.set(named, literal);
      else if (
        (named && from.includes('.')) ||
        paths.test(literal.value) ||
        literal.value.startsWith(`^${from.replaceAll('.', '%.')}%.`)
      )
        yield note(literal, 'this string names a module that moves, and is not edited', 'check it by hand');
    }
  }
}

function* move(context: Context, relocation: Relocation): Generator<Outcome> {
  const { project } = context;
  const { files, from, to } = relocation;
  for (const [file, { path, newName }] of files) {
    const rival = path.endsWith('/init.lua')
      ? path.replace(/\/init\.lua$/, '.lua')
      : path.replace(/\.lua$/, '/init.lua');
    const taken = project.isTaken(path)
      ? path
      : project.file(rival) && !files.has(project.file(rival) as SourceFile)
        ? rival
        : undefined;
    if (taken) throw new UserError(`cannot move ${file.path}: '${newName}' is taken by ${taken}; nothing was changed`);
  }
  const respeller = new Respeller(project, relocation);
  const isAffected = (name: string, candidates: readonly SourceFile[]): boolean =>
    name.replaceAll('/', '.').includes(from) || candidates.some((file) => files.has(file));
  for (const file of project.files)
    if (files.has(file) || mayMention(project, file, isAffected)) respeller.respell(file);
  const { edits, doubts, stillWanted, globals, opaque } = respeller;
  const remarks = [...leftBehind(project, relocation, respeller)];
  for (const file of project.files.filter((one) => files.size > 0 && one.text.includes(from) && one.problem))
    doubts.push({
      at: file.span(file.text.indexOf(from)),
      message: `this file may name '${from}', and does not parse`,
      assumption: `${file.path}, which does not parse, does not load it`,
    });

  edits.push(...globalEdits(context, relocation, globals, doubts));
  const data = dataFilesOf(project, relocation, doubts);
  const forwarded = new Map(
    [...files.keys()].flatMap((file) =>
      project.isPublic(file) || stillWanted.has(file) ? [[file, stillWanted.get(file) ?? file.span(0)] as const] : [],
    ),
  );
  edits.push(...editsOfRockspecs(project, relocation, forwarded), ...textEdits(context, relocation));
  const [first] = files.keys();
  const at = first?.span(0) ?? edits[0];
  if (!at) return;
  if (!context.canEdit(at)) return yield* outOfBounds(context, `move ${from}`, at, edits);
  yield* remarks;
  if (opaque && first && forwarded.size < files.size)
    yield note(opaque, `this computed name may be '${from}'`, 'check it by hand');
  for (const doubt of doubts) yield note(doubt.at, doubt.message, 'check it by hand');
  const movedOf = (file: SourceFile): Moved => files.get(file) as Moved;
  const isGlobal = (file: SourceFile): boolean =>
    globals.has(movedOf(file).oldName) && moduleMentionsIn(file).some(({ kind }) => kind === 'module');
  yield change(at, `move ${from} to ${to}`, edits, {
    unsafe: doubts.find(({ assumption }) => assumption)?.assumption,
    locals: 'all',
    moves: Object.fromEntries([...[...files].map(([file, { path }]) => [file.path, path]), ...data]),
    creates: Object.fromEntries(
      [...forwarded.keys()].map((file) => [file.path, forwarderFor(file, movedOf(file), isGlobal(file))]),
    ),
    notes: [...forwarded].map(([file, place]) =>
      note(
        place,
        `${file.path} stays and forwards to ${movedOf(file).newName}, as ${stillWanted.has(file) ? 'this may ask for it by a computed name' : 'it is public'}`,
      ),
    ),
    removesGlobals: [...globals.keys()].filter(
      (name) => ![...forwarded.keys()].some((file) => movedOf(file).oldName === name),
    ),
  });
}

export function moveTransform(name: string, { from, to, transient = [] }: RenameRule): Transform {
  for (const module of [from, to]) {
    const meant = module.replace(/\.lua$/, '').replaceAll('/', '.');
    if (!/^[\w-]+(?:\.[\w-]+)*$/.test(meant)) throw new UserError(`'${module}' is no module name, such as shop.cart`);
    if (meant !== module)
      throw new UserError(`move takes the names of modules, and no paths; did you mean '${meant}'?`);
  }
  if (isStandardLibrary(to)) throw new UserError(`cannot move ${from}: '${to}' is taken by Lua itself`);
  if (from === to) throw new UserError(`${from} has that name already`);
  return defineTransform({
    name,
    summary: `Move ${from} to ${to}`,
    concerns: ({ text }) => text.includes(from),
    *run(context) {
      const { project, canEdit } = context;
      const relocation = new Relocation(project, from, to, (file) => canEdit(file.span(0)));
      const modules = relocation.files.size > 0 || relocation.hasArrived ? undefined : moduleNamesIn(project);
      const isKnown = (module: string): boolean =>
        modules?.some((one) => isUnder(one, module)) !== false ||
        transient.some((one) => isUnder(module, one) || isUnder(one, module));
      if (!isKnown(from) && !isKnown(to) && !isOfLibrary(project, from))
        throw new UserError(
          describeUnknown('module', from, modules ?? [], 'nothing under the root has or requires it'),
        );
      yield* move(context, relocation);
    },
  });
}
