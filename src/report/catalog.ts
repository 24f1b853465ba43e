/** `luashift list` and `luashift explain`. The pages under docs/transforms are the latter's output. */
import type { Transform } from '../refactor/transform';
import type { Catalog, Preset } from '../engine/selection';

export function formatList({ transforms, presets }: Catalog): string {
  const width = Math.max(...[...transforms, ...presets].map(({ name }) => name.length));
  const rows = (entries: readonly (Transform | Preset)[]): string =>
    entries.map(({ name, summary }) => `  ${name.padEnd(width)}  ${summary}\n`).join('');
  const inPresets = new Set(presets.flatMap((preset) => preset.transforms));
  return [
    `Presets\n${rows(presets)}`,
    `Transforms\n${rows(transforms.filter((transform) => !inPresets.has(transform)))}`,
    ...presets.map((preset) => `Transforms of preset ${preset.name}\n${rows(preset.transforms)}`),
    'Run one with luashift -t NAME, or read about it with luashift explain NAME.\n',
  ].join('\n');
}

const bullets = (items: readonly string[]): string => items.map((item) => `- ${item}`).join('\n');

function exampleSections({ name, example }: Transform): string[] {
  if (!example) return [];
  const listing = (files: Readonly<Record<string, string>>): string =>
    `\`\`\`lua\n${Object.entries(files)
      .map(([path, text]) => `-- ${path}\n${text}`)
      .join('\n')}\`\`\``;
  const command = [
    'luashift',
    '-t',
    name,
    ...(example.flags ?? []).map((flag) => (/[*; ]/.test(flag) ? `"${flag}"` : flag)),
  ].join(' ');
  const after =
    Object.keys(example.after).length > 0 ? listing(example.after) : 'No file changes; the places are reported.';
  return ['## Before', listing(example.before), `## After \`${command}\``, after];
}

function optionSections({ name, options = {} }: Transform): string[] {
  const items = Object.entries(options).map(([key, option]) => {
    const fallback = option.default ? ` Default: \`${option.default}\`.` : '';
    return `\`-o ${name}.${key}=${option.choices?.join('|') ?? 'VALUE'}\`: ${option.summary.replace(/\.?$/, '.')}${fallback}`;
  });
  return items.length > 0 ? ['## Options', bullets(items)] : [];
}

/** Markdown, which reads well enough as plain text. */
export function formatExplanation(entry: Transform | Preset): string {
  const sections = [`# ${entry.name}`, `${entry.summary}.`];
  if ('run' in entry) {
    if (entry.description) sections.push(entry.description);
    sections.push(...exampleSections(entry), ...optionSections(entry));
    if (entry.limits?.length) sections.push('## Limits and skips', bullets(entry.limits));
  } else {
    sections.push(
      'It runs, in this order:',
      bullets(entry.transforms.map(({ name, summary }) => `${name}: ${summary}`)),
    );
  }
  return `${sections.join('\n\n')}\n`;
}
