/** Which files a move takes where, and what becomes of each name for them. */
import {
  findAll,
  findModule,
  loadsIn,
  moduleFileFor,
  moduleNameOf,
  type Project,
  type SourceFile,
  UserError,
} from '../../src/refactor';

export interface Moved {
  readonly path: string;
  readonly oldName: string;
  readonly newName: string;
}

export const isUnder = (name: string, top: string): boolean => `${name}.`.startsWith(`${top}.`);
const withoutInit = (name: string): string => name.replace(/\.init$/, '');
const folderOf = (name: string): string => name.replaceAll('.', '/');
const dottedPathOf = ({ path }: SourceFile): string => withoutInit(path.replace(/\.lua$/, '').replaceAll('/', '.'));

export class Relocation {
  readonly files = new Map<SourceFile, Moved>();
  /** Where the old and the new names start. Undefined if nothing is left to move. */
  readonly root: string | undefined;
  /** `a` to `a.core` moves the module alone. */
  readonly takesChildren: boolean;
  /** The new name has files already. */
  readonly hasArrived: boolean;

  constructor(
    private readonly project: Project,
    readonly from: string,
    readonly to: string,
    isWanted: (file: SourceFile) => boolean,
  ) {
    this.takesChildren = !isUnder(to, from);
    this.hasArrived = this.membersOf(to, isWanted).length > 0;
    const members = this.membersOf(from, isWanted).filter(
      ([file, name]) => (this.takesChildren || name === from) && !this.forwards(file, name),
    );
    for (const [file, oldName] of members) {
      const newName = this.renamed(oldName);
      const ending = file.path.endsWith('/init.lua') && !oldName.endsWith('.init') ? '/init.lua' : '.lua';
      const [folders, parts] = [file.path.slice(0, -ending.length).split('/'), oldName.split('.')];
      // A rockspec, or the root's own name, may give a file a name that its path does not spell in full.
      while (parts.length > 0 && folders.at(-1) === parts.at(-1)) [folders, parts].forEach((list) => list.pop());
      if (parts.length === oldName.split('.').length) folders.pop();
      const unspelled = parts.length > 0 && newName.startsWith(`${parts.join('.')}.`) ? parts.length : 0;
      const path =
        [...folders, ...newName.split('.').slice(unspelled)].join('/') + (this.takesChildren ? ending : '.lua');
      if (parts.length > 0 && unspelled === 0 && !project.otherFiles.some((other) => other.path.endsWith('.rockspec')))
        throw new UserError(`'${newName}' would lie outside the root; give the folder above it as --root`);
      this.root ??= folders.map((folder) => `${folder}/`).join('');
      this.files.set(file, { path, oldName, newName });
    }
  }

  private renamed(name: string): string {
    return this.to + name.slice(this.from.length);
  }

  /** The module of a name and the modules under it, each with its own name. */
  private membersOf(name: string, isWanted: (file: SourceFile) => boolean): [SourceFile, string][] {
    const { project } = this;
    const own = findModule(project, name, isWanted);
    const named = project.files
      .filter((file) => file.path.endsWith('.lua'))
      .map((file): [SourceFile, string] => [file, withoutInit(moduleNameOf(project, file))])
      .filter(([file, one]) => file !== own && one.startsWith(`${name}.`));
    const rootOf = ([file, one]: [SourceFile, string]): string | undefined =>
      `.${dottedPathOf(file)}`.endsWith(`.${one}`)
        ? file.path.slice(0, dottedPathOf(file).length - one.length)
        : undefined;
    const anchors = own
      ? [[own, name] as [SourceFile, string]]
      : named.some(([file]) => isWanted(file))
        ? named.filter(([file]) => isWanted(file))
        : named;
    const [root, other] = new Set(anchors.flatMap((anchor) => rootOf(anchor) ?? []));
    if (other !== undefined)
      throw new UserError(
        `'${name}' may be ${root}${folderOf(name)} or ${other}${folderOf(name)}; give the folder of one as a path, or as --root`,
      );
    const folder = `${root}${folderOf(name)}/`;
    const inFolder = project.files.filter(
      ({ path }) => root !== undefined && path.startsWith(folder) && path.endsWith('.lua'),
    );
    const nameInFolder = (file: SourceFile): string => {
      const whole = file.path.slice(root?.length, -'.lua'.length).replaceAll('/', '.');
      return withoutInit(whole) === name ? whole : withoutInit(whole);
    };
    const members = new Map([
      ...named.filter((one) => rootOf(one) === undefined),
      ...inFolder.map((file) => [file, nameInFolder(file)] as const),
    ]);
    return [...(own ? members.set(own, name) : members)];
  }

  /** Whether a file only hands on the module's new self, as an earlier move left it. */
  private forwards(file: SourceFile, name: string): boolean {
    const loads = loadsIn(this.project, file);
    const isBare =
      file.tree.body.statements.every(({ kind }) => kind === 'Assignment' || kind === 'Return') &&
      findAll(file.tree, 'Call').length === 1;
    return isBare && loads.length === 1 && loads[0]?.name === this.renamed(name);
  }

  /** What a whole name, as a file spells it, is to become. */
  nameFor(spelled: string, user: SourceFile): string {
    const name = spelled.replaceAll('/', '.');
    const file = moduleFileFor(this.project, spelled, user);
    const moved = file && this.files.get(file);
    const styled = (result: string): string => (spelled.includes('/') ? folderOf(result) : result);
    if (moved) {
      const [base, init] = moved.oldName.endsWith('.init')
        ? [name, '']
        : [withoutInit(name), moved.path.endsWith('/init.lua') ? name.slice(withoutInit(name).length) : ''];
      // The search path of this file may start above or below the folder in which the given name does.
      if (`.${base}`.endsWith(`.${moved.oldName}`))
        return styled(base.slice(0, -moved.oldName.length) + moved.newName + init);
      const skipped = moved.oldName.endsWith(`.${base}`) ? moved.oldName.slice(0, -base.length) : undefined;
      if (skipped === undefined) return spelled;
      return styled(moved.newName.slice(moved.newName.startsWith(skipped) ? skipped.length : 0) + init);
    }
    const isCovered = this.takesChildren ? isUnder(name, this.from) : name === this.from;
    if (this.files.size > 0 || !isCovered || (file && !this.forwards(file, name))) return spelled;
    // A package that is under the root has left behind what is not, such as its C modules.
    return this.hasArrived && !moduleFileFor(this.project, this.renamed(name), user)
      ? spelled
      : styled(this.renamed(name));
  }

  /** What the constant start of a computed name is to become. */
  prefixFor(spelled: string): string {
    const name = spelled.replaceAll('/', '.');
    const isCovered =
      this.takesChildren &&
      name.startsWith(`${this.from}.`) &&
      (this.files.size > 0 || !this.hasArrived || !isUnder(name, this.to));
    return !isCovered ? spelled : spelled.includes('/') ? folderOf(this.renamed(name)) : this.renamed(name);
  }

  /** What a path from any folder above the file is to become; undefined if it does not spell enough of it. */
  pathFor(spelled: string, file: SourceFile): string | undefined {
    const [old, now] = [file.path.split('/'), (this.files.get(file) as Moved).path.split('/')];
    while (old.length > 1 && now.length > 1 && old[0] === now[0]) [old, now].forEach((list) => list.shift());
    const tail = old.join('/');
    return `/${spelled}`.endsWith(`/${tail}`) ? spelled.slice(0, -tail.length) + now.join('/') : undefined;
  }
}
