import { formatGithub } from './github';
import { formatHtml } from './html';
import { formatJson } from './json';
import { formatSarif } from './sarif';

/** The formats that describe a run, and so are printed with `--write` too. They take paths from the root. */
export const FORMATTERS = { json: formatJson, sarif: formatSarif, github: formatGithub, html: formatHtml };

export const FORMATS = ['diff', ...(Object.keys(FORMATTERS) as (keyof typeof FORMATTERS)[])] as const;
