/** `--format sarif`: SARIF 2.1.0, for code scanning and editors. */
import { pathToFileURL } from 'node:url';
import type * as Sarif from 'sarif';
import { version } from '../../package.json';
import { unique } from '../util/collections';
import type { Transform } from '../refactor/transform';
import type { AppliedChange, Finding, RunResult } from '../engine/results';
import { fromBytes, toBytes } from '../syntax/literals';
import type { Region } from '../syntax/printer';
import { createTextPositions, isText, type TextPositions } from './columns';
import { checkoutOf, entriesOfRun, type Entry, type OutcomeName, type RunFacts, sentenceOf } from './facts';
import { type Fix, fixesOf } from './fixes';
import { count, toJson } from './terminal';

const SCHEMA = 'https://json.schemastore.org/sarif-2.1.0.json';
const BASE = '%SRCROOT%';
/** The rule for findings that no transform made. */
const BAD_FILE = { name: 'bad-file', summary: 'A file cannot be read, parsed or written' };

const LEVELS: Readonly<Record<OutcomeName, Sarif.Result.level>> = {
  clean: 'warning',
  explicit: 'warning',
  unsafe: 'note',
  skipped: 'note',
  note: 'note',
  error: 'error',
};

/** In a SARIF message, `[text](target)` is a link. Source text that is quoted there must not become one. */
function messageOf(text: string): Sarif.Message {
  return { text: text.includes('](') ? text.replace(/[\\[\]]/g, '\\$&') : text };
}

const percentEncoded = (byte: string): string => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`;

function ruleOf({ name, summary, description }: Omit<Transform, 'run'>): Sarif.ReportingDescriptor {
  const text = description ?? summary;
  return { id: name, shortDescription: { text: summary }, fullDescription: { text }, help: { text } };
}

class ResultWriter {
  constructor(
    private readonly prefix: string,
    private readonly positions: TextPositions,
    private readonly fixes: ReadonlyMap<AppliedChange, Fix>,
  ) {}

  private artifact(path: string): Sarif.ArtifactLocation {
    return { uri: toBytes(this.prefix + path).replace(/[^\w.~/-]/g, percentEncoded), uriBaseId: BASE };
  }

  private location(finding: Finding): Sarif.Location {
    const region = { startLine: finding.line, startColumn: this.positions.columnOf(finding) };
    return { physicalLocation: { artifactLocation: this.artifact(finding.path), region } };
  }

  private artifactChange({ file, regions }: Fix['files'][number]): Sarif.ArtifactChange {
    const isTextual = isText(file.before ?? '') && isText(file.after);
    const replacement = ({ oldStart, oldEnd, newStart, newEnd }: Region): Sarif.Replacement => {
      const inserted = file.after.slice(newStart, newEnd);
      const bytes = { byteOffset: oldStart, byteLength: oldEnd - oldStart };
      if (!isTextual) return { deletedRegion: bytes, insertedContent: { binary: btoa(inserted) } };
      const start = this.positions.positionOf(file.path, oldStart);
      const end = this.positions.positionOf(file.path, oldEnd);
      const lines = { startLine: start.line, startColumn: start.column, endLine: end.line, endColumn: end.column };
      return { deletedRegion: { ...lines, ...bytes }, insertedContent: { text: fromBytes(inserted) } };
    };
    return { artifactLocation: this.artifact(file.path), replacements: regions.map(replacement) };
  }

  private fix({ changes, files }: Fix, message: string): Sarif.Fix {
    const others = changes.length > 1 ? `, with ${count(changes.length - 1, 'related change')}` : '';
    return {
      description: messageOf(message + others),
      artifactChanges: files.map((file) => this.artifactChange(file)),
    };
  }

  result(entry: Entry<OutcomeName>): Sarif.Result {
    const { change, outcome, because } = entry;
    const fix = change && this.fixes.get(change);
    const carrier = fix?.changes[0];
    const related: Finding[] = [
      ...(change?.notes ?? []),
      ...(because ? [{ ...because.cause, message: `cause: ${because.cause.message}` }] : []),
      ...(carrier && carrier !== change ? [{ ...carrier, message: 'the fix here makes this change too' }] : []),
    ];
    const label = outcome === 'skipped' || outcome === 'unsafe' ? `${outcome}: ` : '';
    return {
      ruleId: entry.transform ?? BAD_FILE.name,
      level: LEVELS[outcome],
      message: messageOf(label + sentenceOf(entry)),
      locations: [this.location(entry)],
      relatedLocations:
        related.length > 0
          ? related.map((finding, id) => ({ id, ...this.location(finding), message: messageOf(sentenceOf(finding)) }))
          : undefined,
      fixes: fix && carrier === change ? [this.fix(fix, entry.message)] : undefined,
      properties: { outcome },
    };
  }
}

export function formatSarif(result: RunResult, { root, project, transforms }: RunFacts): string {
  const { folder, prefix } = checkoutOf(root);
  const writer = new ResultWriter(prefix, createTextPositions(project), fixesOf(result));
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
    results: entries.map((entry) => writer.result(entry)),
  };
  return toJson({ $schema: SCHEMA, version: '2.1.0', runs: [run] } satisfies Sarif.Log);
}
