/**
 * The long run of generated programs. It goes on after a failure, and prints each new kind as a shrunk fixture.
 * Usage: [SHOWN=FAILURES OF A KIND] [LARGE_EVERY=SEEDS] [ONLY=PROPERTY] npx jiti bench/generated.ts [PROJECTS] [FIRST SEED] [SUBJECT...]
 */
import fc from 'fast-check';
import { judge, PRODUCT, type Property, type Verdict } from '../__tests__/generated/properties';
import { caseOf, shrink } from '../__tests__/generated/shrink';
import { SUBJECTS, type Trial, trials } from '../__tests__/generated/trial';

const [total = 20_000, firstSeed = 1] = process.argv.slice(2, 4).map(Number);
const subjects = process.argv.length > 4 ? process.argv.slice(4) : SUBJECTS;
const SHOWN_PER_KIND = Number(process.env['SHOWN'] ?? 2);
/** A prime, so that each subject gets its share. */
const LARGE_EVERY = Number(process.env['LARGE_EVERY'] ?? 47);

const kindOf = ({ broken, detail = '' }: Verdict) =>
  `${broken} ${detail.replace(/after declining.*/, '').replace(/\S+\.lua\S*|'[^']*'|".*"|\d+|\(.*\)/g, '')}`;
const rows = subjects.map((subject) => ({
  subject,
  projects: 0,
  unfit: 0,
  changed: 0,
  bySubject: 0,
  onLaterLua: 0,
  failed: 0,
}));
const changedBy: Record<string, number> = {};
const shown = new Map<string, number>();

for (let seed = firstSeed; seed < firstSeed + total; seed += 1) {
  const row = rows[seed % rows.length] as (typeof rows)[number];
  const { subject } = row;
  const isLarge = seed % LARGE_EVERY === 0;
  const [trial] = fc.sample(trials(subject, isLarge), { seed, numRuns: 1 }) as [Trial];
  const verdict = judge(trial, PRODUCT, process.env['ONLY'] as Property | undefined);
  row.projects += 1;
  if (verdict.outcome !== 'unchanged') row[verdict.outcome] += 1;
  if (verdict.changedBy.some((name) => name === subject || /^modules|^port|^chain/.test(subject))) row.bySubject += 1;
  if (verdict.ranOn?.some((version) => version !== '5.1')) row.onLaterLua += 1;
  for (const name of verdict.changedBy) changedBy[name] = (changedBy[name] ?? 0) + 1;
  if (!verdict.broken) continue;
  row.failed += 1;
  console.log(`failed: ${subject}, seed ${seed}, ${verdict.broken}: ${verdict.detail}`);
  const kind = `${verdict.changedBy.at(-1)} ${kindOf(verdict)}`;
  const earlier = shown.get(kind) ?? 0;
  shown.set(kind, earlier + 1);
  if (earlier >= SHOWN_PER_KIND) continue;
  const small = shrink(trial, (other) => kindOf(judge(other, PRODUCT, verdict.broken)) === kindOf(verdict));
  console.log(`# ${subject}, seed ${seed}\n${caseOf(small, judge(small, PRODUCT, verdict.broken))}`);
}
console.table(rows);
console.log('Projects changed by each transform:', changedBy);
process.exitCode = shown.size > 0 ? 1 : 0;
