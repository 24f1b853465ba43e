/** Finds the hosts of a tree, and works out what their profiles say of each file. */
import picomatch from 'picomatch';
import awesome from '../../hosts/awesome.json';
import cocos from '../../hosts/cocos2d-x.json';
import love from '../../hosts/love.json';
import luci from '../../hosts/luci.json';
import nmap from '../../hosts/nmap.json';
import openresty from '../../hosts/openresty.json';
import { foldersAbove } from '../program/folders';
import { type HostedFile, type HostProfile, type HostSign, isWithin } from '../program/hosts';
import { declaredNameOf, loadSitesIn } from '../program/load-sites';
import { nameByTemplate } from '../program/module-paths';
import { nginxLoadsIn } from '../program/nginx-loads';
import { Project } from '../program/project';
import { qualifiedName } from '../semantic/qualified-names';
import { SourceFile } from '../syntax/source-file';
import { memoizedByKey } from '../util/memo';
import { describeUnknown, UserError } from './errors';
import { refuseGarrysMod } from './garrys-mod';
import { isNginxConfiguration } from '../syntax/nginx';
import { hasWord } from '../program/words';

export const BUILT_IN_HOSTS: readonly HostProfile[] = [awesome, cocos, love, luci, nmap, openresty];

/** Undefined leaves it to detection. */
export type HostChoice = HostProfile | 'none' | undefined;

export function hostNamed(name: string): HostProfile | 'none' {
  const names = BUILT_IN_HOSTS.map((host) => host.name);
  const found = name === 'none' ? name : BUILT_IN_HOSTS.find((host) => host.name === name.toLowerCase());
  if (found) return found;
  const otherwise = `choose from ${names.join(', ')} and none, or give the path of a .json file`;
  throw new UserError(describeUnknown('host', name, names, otherwise));
}

/** A profile with the lists of the one that it extends before its own. */
function withBase(profile: HostProfile): HostProfile {
  const base = BUILT_IN_HOSTS.find(({ name }) => name === profile.extends) ?? {};
  const lists = Object.entries(base).flatMap(([key, list]) =>
    Array.isArray(list) ? [[key, list.concat(profile[key as keyof HostProfile] ?? [])]] : [],
  );
  return { ...base, title: undefined, ...profile, ...Object.fromEntries(lists) };
}

const matcherOf = memoizedByKey((glob: string): ((path: string) => boolean) => picomatch(glob, { dot: true }));

function usesName(file: SourceFile, name: string): boolean {
  // The last part of a name is the rarest.
  if (
    !name
      .split('.')
      .reverse()
      .every((word) => hasWord(file, word))
  )
    return false;
  return (
    [...file.nodes('Name'), ...file.nodes('Member')].some((node) => qualifiedName(node) === name) ||
    [declaredNameOf(file), ...loadSitesIn(file).map((site) => site.name)].some((each) => isWithin(each, name))
  );
}

/** The folders from which the path of some file fits a sign, each with the first such path. */
function homesOf({ files, otherFiles }: Project, signs: readonly HostSign[]): Map<string, string> {
  const homes = new Map<string, string>();
  for (const { files: glob, uses } of signs) {
    for (const file of uses === undefined ? [...files, ...otherFiles] : files) {
      if (!matcherOf(`**/${glob}`)(file.path)) continue;
      const home = foldersAbove(file.path).findLast((folder) => matcherOf(glob)(file.path.slice(folder.length))) ?? '';
      if (!homes.has(home) && (uses === undefined || usesName(file, uses))) homes.set(home, file.path);
    }
  }
  return homes;
}

class Host {
  constructor(
    readonly profile: HostProfile,
    private readonly homes: ReadonlyMap<string, string>,
  ) {}

  /** The path as seen from each home above it, the innermost last. */
  private pathsOf(path: string): string[] {
    return foldersAbove(path)
      .filter((folder) => this.homes.has(folder))
      .map((home) => path.slice(home.length))
      .reverse();
  }

  matches(path: string, globs: readonly string[] = []): boolean {
    return globs.length > 0 && this.pathsOf(path).some((inner) => globs.some((glob) => matcherOf(glob)(inner)));
  }

  isLua(path: string): boolean {
    return this.matches(
      path,
      this.profile.extensions?.map((extension) => `**/*${extension}`),
    );
  }

  *describe({ files, otherFiles }: Project): Generator<[string, HostedFile]> {
    const { name, title = name, modulePaths = [], entryPoints = [], readsNginx, reloaded } = this.profile;
    const nginx = nginxLoadsIn(
      otherFiles.filter(({ path }) => readsNginx && isNginxConfiguration(path)),
      files,
    );
    for (const { path } of files) {
      const names = this.pathsOf(path).flatMap((inner) =>
        modulePaths.flatMap(({ path: template, prefix = '' }) => {
          const found = nameByTemplate(template, inner);
          return found === undefined ? [] : prefix + found;
        }),
      );
      names.push(...nginx.templates.flatMap((template) => nameByTemplate(template, path) ?? []));
      const entry = entryPoints.find((each) => this.matches(path, [each.files])) ?? nginx.entries.get(path);
      const isReloaded = this.matches(path, reloaded);
      const home = foldersAbove(path).find((folder) => this.homes.has(folder)) ?? '';
      if (names.length > 0 || entry || isReloaded) yield [path, { host: title, home, names, entry, isReloaded }];
    }
  }
}

/** The project as its hosts see it: with their files as Lua, without their stubs, and with their settings. */
export function withHost(project: Project, choice: HostChoice): Project {
  if (!choice) refuseGarrysMod(project);
  const signs = new Map<string, string>();
  const hosts = (choice === 'none' ? [] : choice ? [withBase(choice)] : BUILT_IN_HOSTS).flatMap((profile) => {
    const homes = homesOf(project, profile.detect ?? []);
    const [sign] = homes.values();
    if (choice && sign === undefined) homes.set('', '');
    if (!choice && sign !== undefined) signs.set(profile.name, sign);
    return homes.size > 0 ? new Host(profile, homes) : [];
  });
  if (hosts.length === 0) return project;
  const listing = (list: 'stubs' | 'public', { path }: SourceFile): HostProfile | undefined =>
    hosts.find((host) => host.matches(path, host.profile[list]))?.profile;
  const lua = new Set([...project.files, ...project.otherFiles.filter(({ path }) => hosts.some((h) => h.isLua(path)))]);
  const stubs = new Set([...project.files, ...project.otherFiles].filter((file) => listing('stubs', file)));
  const all = [...project.files, ...project.otherFiles].sort((a, b) => (a.path < b.path ? -1 : 1));
  const files = all.filter((file) => lua.has(file) && !stubs.has(file));
  const otherFiles = all.flatMap((file) =>
    stubs.has(file) ? new SourceFile(file.path, '') : lua.has(file) ? [] : file,
  );
  const { settings } = project;
  const profiles = hosts.map(({ profile }) => profile);
  const publicPaths = files.flatMap((file): [string, string][] => {
    const profile = listing('public', file);
    return profile ? [[file.path, profile.title ?? profile.name]] : [];
  });
  const seen = new Project(files, otherFiles, settings);
  return new Project(files, otherFiles, {
    ...settings,
    hostGlobals: [...settings.hostGlobals, ...profiles.flatMap(({ globals = [] }) => globals)],
    hosting: {
      profiles,
      signs,
      files: new Map(hosts.flatMap((host) => [...host.describe(seen)])),
      publicPaths: new Map(publicPaths),
      stubs: [...stubs].map(({ path }) => path),
    },
  });
}
