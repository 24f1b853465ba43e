/** Tells code that was written for LuaJIT or Lua 5.2 and later, where the same text can mean something else. */
import { callsIn } from '../../../src/semantic/qualified-names';
import { isExistenceTest } from '../../../src/semantic/value-uses';
import { versionsReaching } from '../../../src/semantic/version-guards';
import { accessesTo, redefinitionsOf, shortName } from '../../../src/globals/library-uses';
import { LIBRARY_DIFFERENCES } from '../../../src/stdlib/library-versions';
import { memoized } from '../../../src/util/memo';
import { constantString, type Project, type SourceFile, type Span } from '../../../src/refactor';
import { mapBack } from '../../../src/syntax/printer';
import { accepts } from '../../../src/syntax/versions';

/** `bit` and `utf8` are also the names of libraries for Lua 5.1, and `warn` is a likely name for a function. */
const LATER_NAMES = [...LIBRARY_DIFFERENCES]
  .filter(([name, versions]) => !versions.includes('5.1') && !['bit', 'utf8', 'warn'].includes(name))
  .map(([name]) => name);

const MAY_SHOW_IT = new RegExp(
  `\\b(?:goto|ffi|${LATER_NAMES.map(shortName).join('|')})\\b|::|//|<<|>>|[&|]|~[^=]|<\\s*c`,
);

/** What an earlier transform of this run wrote says nothing about the author's Lua. */
function isOriginal({ file, start, end }: Span): boolean {
  return mapBack(file.regions, Math.max(start, end - 1)).intoNewCode === undefined;
}

function findSign(project: Project, file: SourceFile): Span | undefined {
  if (!MAY_SHOW_IT.test(file.text)) return undefined;
  const feature = file.features.find(
    (candidate) => !accepts('5.1', candidate) && isOriginal(file.span(candidate.offset)),
  );
  if (feature) return file.span(feature.offset);
  const reads = LATER_NAMES.flatMap((name) => {
    const mentions = accessesTo(file, name).filter((mention) => !isExistenceTest(mention));
    return mentions.length > 0 && redefinitionsOf(project, name).length === 0 ? mentions : [];
  });
  const requires = callsIn(file, 'require').filter((call) => constantString(call.arguments[0]) === 'ffi');
  return [...reads, ...requires].find((node) => isOriginal(node) && versionsReaching(node).includes('5.1'));
}

const signFinder = memoized((project: Project) => memoized((file: SourceFile) => findSign(project, file)));

/** A place in the file that Lua 5.1 would get to and could not run, even with what the project defines. */
export function signOfLaterLua(project: Project, file: SourceFile): Span | undefined {
  return signFinder(project)(file);
}

/** Whether the file means what later versions do. */
export function isForLaterLua(project: Project, file: SourceFile): boolean {
  return signOfLaterLua(project, file) !== undefined;
}
