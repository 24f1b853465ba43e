/** What goes to standard output, in each format. */
import type { RunResult } from '../engine/results';
import type { RunFacts } from './facts';
import { formatGithub } from './github';
import { formatHtml } from './html';
import { formatJson } from './json';
import { formatSarif } from './sarif';

const FORMATTERS = { json: formatJson, sarif: formatSarif, github: formatGithub, html: formatHtml };

/** A format that describes a run, and so is printed with `--write` too. */
export type ReportFormat = keyof typeof FORMATTERS;

export const FORMATS = ['diff', ...(Object.keys(FORMATTERS) as ReportFormat[])] as const;

/** The result's paths must be those from the root. */
export async function formatReport(format: ReportFormat, result: RunResult, facts: RunFacts): Promise<string> {
  return FORMATTERS[format](result, facts);
}
