/** What the programs that embed Lua do with the files under the root. docs/hosts.md describes the profiles. */
import type { SourceFile } from '../syntax/source-file';
import type { Project } from './project';
import { memoized } from '../util/memo';

/** As schemas/host.schema.json has it. A glob starts in a folder in which the host was found, its home. */
export interface HostProfile {
  readonly name: string;
  readonly title?: string | undefined;
  readonly extends?: string;
  readonly detect?: readonly HostSign[];
  readonly extensions?: readonly string[];
  readonly modulePaths?: readonly { readonly path: string; readonly prefix?: string }[];
  readonly entryPoints?: readonly ({ readonly files: string } & EntryPoint)[];
  readonly yields?: boolean;
  readonly readsNginx?: boolean;
  readonly globals?: readonly string[];
  readonly public?: readonly string[];
  readonly stubs?: readonly string[];
  readonly isolatedFunctions?: readonly IsolatedFunction[];
  readonly callerEnvironments?: readonly { readonly name: string; readonly unlessArgument?: number }[];
  readonly reloaded?: readonly string[];
}

export interface HostSign {
  readonly files: string;
  /** A global or a field of one that the file uses, or a module or package that it requires or declares. */
  readonly uses?: string;
}

export interface EntryPoint {
  readonly ownEnvironment?: boolean;
  readonly repeats?: boolean;
  /** It has finished before any other entry point starts. */
  readonly first?: boolean;
}

/** A member of each module of a package, which the host gives another environment and may dump. */
export interface IsolatedFunction {
  readonly package: string;
  readonly name: string;
}

export interface HostedFile {
  /** The title of its host. */
  readonly host: string;
  /** The folder in which the host was found. */
  readonly home: string;
  /** The names by which the host's search path finds it; the likeliest last. */
  readonly names: readonly string[];
  readonly entry: EntryPoint | undefined;
  readonly isReloaded: boolean;
}

/** Plain data, so that it can be sent to a worker. */
export interface Hosting {
  readonly profiles: readonly HostProfile[];
  /** By the name of each profile that was detected, the first file that showed it. */
  readonly signs: ReadonlyMap<string, string>;
  /** By path, the Lua files of which a profile says something. */
  readonly files: ReadonlyMap<string, HostedFile>;
  /** Each with the title of its host. */
  readonly publicPaths: ReadonlyMap<string, string>;
  /** The paths of the files that only document the host. They are neither read nor edited. */
  readonly stubs: readonly string[];
}

/** For a directive such as `content_by_lua_block`. */
export function entryByDirective(directive: string): EntryPoint {
  return directive.startsWith('init_by_lua') ? { first: true } : { repeats: true };
}

export function hostedFileOf({ settings }: Project, { path, block }: SourceFile): HostedFile | undefined {
  if (block) return { host: 'nginx', home: '', names: [], entry: entryByDirective(block.directive), isReloaded: false };
  return settings.hosting?.files.get(path);
}

/** The entry points that the host runs first, and those that follow them in the same Lua state. */
export const startOrderOf = memoized((project: Project) => {
  const entries = project.files.filter((file) => hostedFileOf(project, file)?.entry);
  const first = new Set(entries.filter((file) => hostedFileOf(project, file)?.entry?.first));
  return { first, later: new Set(first.size > 0 ? entries.filter((file) => !first.has(file)) : []) };
});

export function hostProfilesOf({ settings }: Project): readonly HostProfile[] {
  return settings.hosting?.profiles ?? [];
}

/** Whether the host runs a file, and its `require` finds a module from there. */
export function isOfferedByHost(project: Project, module: SourceFile, to: SourceFile): boolean {
  const [offered, asking] = [hostedFileOf(project, module), hostedFileOf(project, to)];
  return !!offered?.names.length && offered.host === asking?.host && offered.home === asking.home;
}

/** For a file that only a profile makes public: that profile's title. */
export function hostPublishing({ settings }: Project, { path }: SourceFile): string | undefined {
  return settings.isPublic(path) ? undefined : settings.hosting?.publicPaths.get(path);
}

/** Whether a host's own modules have made this table, as LuCI's have `luci`. */
export function isHostNamespace(project: Project, path: string): boolean {
  return hostProfilesOf(project).some(({ modulePaths }) => modulePaths?.some(({ prefix }) => prefix === `${path}.`));
}

/** Whether a module is a package or lies in it. */
export function isWithin(name: string | undefined, outer: string): boolean {
  return name !== undefined && `${name.replaceAll('/', '.')}.`.startsWith(`${outer}.`);
}

/** For the summary: "Nmap (detected by scripts/afp.nse)". */
export function describeHosting({ profiles, signs, stubs }: Hosting): string {
  const hosts = profiles.map(
    ({ name, title = name }) => title + (signs.has(name) ? ` (detected by ${signs.get(name)})` : ''),
  );
  const count = stubs.length === 1 ? '1 stub file is' : `${stubs.length} stub files are`;
  return hosts.join(', ') + (stubs.length > 0 ? `; ${count} left out` : '');
}
