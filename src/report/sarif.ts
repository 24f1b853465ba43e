/** `--format sarif`: SARIF 2.1.0, for code scanning and editors. */
import { pathToFileURL } from 'node:url';
import type * as Sarif from 'sarif';
import { version } from '../../package.json';
import { unique } from '../util/collections';
import type { Transform } from '../refactor/transform';
import type { ChangedFile, Finding, RunResult } from '../engine/results';
import { fromBytes, toBytes } from '../syntax/literals';
import type { SourceFile } from '../syntax/source-file';
import { checkoutOf, severityOf, textColumnOf, textPositionOf } from './code-hosts';
import { isText } from './diff';
import { entriesOfRun, type Entry, type RunFacts, sentenceOf } from './facts';
import { type Fix, fixesOf } from './fixes';
import { count, toJson } from './terminal';

const SCHEMA = 'https://json.schemastore.org/sarif-2.1.0.json';
const BASE = '%SRCROOT%';
/** The rule for findings that no transform made. */
const BAD_FILE = { name: 'bad-file', summary: 'A file cannot be read, parsed or written' };

/** In a SARIF message, `[text](target)` is a link. Source text that is quoted there must not become one. */
function messageOf(text: string): Sarif.Message {
  return { text: text.includes('](') ? text.replace(/[\\[\]]/g, '\\$&') : text };
}

const percentEncoded = (byte: string): string => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`;

function ruleOf({ name, summary, description }: Omit<Transform, 'run'>): Sarif.ReportingDescriptor {
  const text = description ?? summary;
  return { id: name, shortDescription: { text: summary }, fullDescription: { text }, help: { text } };
}

function replacementsIn(
  { before = '', after, regions }: ChangedFile,
  old: SourceFile | undefined,
): Sarif.Replacement[] {
  const isTextual = isText(before) && isText(after);
  return regions.map(({ oldStart, oldEnd, newStart, newEnd }) => {
    const inserted = after.slice(newStart, newEnd);
    const bytes = { byteOffset: oldStart, byteLength: oldEnd - oldStart };
    if (!isTextual) return { deletedRegion: bytes, insertedContent: { binary: btoa(inserted) } };
    const [start, end] = [textPositionOf(old, oldStart), textPositionOf(old, oldEnd)];
    const lines = { startLine: start.line, startColumn: start.column, endLine: end.line, endColumn: end.column };
    return { deletedRegion: { ...lines, ...bytes }, insertedContent: { text: fromBytes(inserted) } };
  });
}

export function formatSarif(result: RunResult, { root, project, transforms }: RunFacts): string {
  const { folder, prefix } = checkoutOf(root);
  const fixes = fixesOf(result);

  function artifactAt(path: string): Sarif.ArtifactLocation {
    return { uri: toBytes(prefix + path).replace(/[^\w.~/-]/g, percentEncoded), uriBaseId: BASE };
  }

  function locationOf(finding: Finding): Sarif.Location {
    const region = { startLine: finding.line, startColumn: textColumnOf(project, finding) };
    return { physicalLocation: { artifactLocation: artifactAt(finding.path), region } };
  }

  function describeFix({ changes, files }: Fix, message: string): Sarif.Fix {
    const others = changes.length > 1 ? `, with ${count(changes.length - 1, 'related change')}` : '';
    const artifactChanges = files.map((file) => ({
      artifactLocation: artifactAt(file.path),
      replacements: replacementsIn(file, project.file(file.path)),
    }));
    return { description: messageOf(message + others), artifactChanges };
  }

  function resultOf(entry: Entry): Sarif.Result {
    const { change, outcome, because } = entry;
    const fix = change && fixes.get(change);
    const carrier = fix?.changes[0];
    const related = [
      ...(change?.notes ?? []),
      ...(because ? [{ ...because.cause, message: `cause: ${because.cause.message}` }] : []),
      ...(carrier && carrier !== change ? [{ ...carrier, message: 'the fix here makes this change too' }] : []),
    ].map((finding, id) => ({ id, ...locationOf(finding), message: messageOf(sentenceOf(finding)) }));
    const label = outcome === 'skipped' || outcome === 'unsafe' ? `${outcome}: ` : '';
    return {
      ruleId: entry.transform ?? BAD_FILE.name,
      level: severityOf(entry),
      message: messageOf(label + sentenceOf(entry)),
      locations: [locationOf(entry)],
      relatedLocations: related.length > 0 ? related : undefined,
      fixes: fix && carrier === change ? [describeFix(fix, entry.message)] : undefined,
      properties: { outcome },
    };
  }

  const entries = entriesOfRun(result);
  const known = [...transforms, BAD_FILE];
  const names = unique([...transforms.map(({ name }) => name), ...entries.map((e) => e.transform ?? BAD_FILE.name)]);
  const rules = names.map((name) => ruleOf(known.find((rule) => rule.name === name) ?? { name, summary: name }));
  const run: Sarif.Run = {
    tool: { driver: { name: 'luashift', version, rules } },
    invocations: [{ executionSuccessful: result.errors.length === 0 }],
    originalUriBaseIds: { [BASE]: { uri: pathToFileURL(folder).href.replace(/\/?$/, '/') } },
    columnKind: 'utf16CodeUnits',
    newlineSequences: ['\r\n', '\n', '\r'],
    results: entries.map(resultOf),
  };
  return toJson({ $schema: SCHEMA, version: '2.1.0', runs: [run] } satisfies Sarif.Log);
}
