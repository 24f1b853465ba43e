/** Cuts a failing trial down by its text, which goes further than shrinking its recipe, and writes it as a fixture. */
import type { Span } from '../../src/syntax/nodes';
import { SourceFile } from '../../src/syntax/source-file';
import { textOf, walk } from '../../src/syntax/walk';
import { NEUTRAL_CHANGES } from '../support/neutral-changes';
import type { Verdict } from './properties';
import type { Trial } from './trial';

/** Shorter versions of a text, those that drop most first. */
function cutsOf(text: string): string[] {
  const file = new SourceFile('a.lua', text);
  const put = ({ start, end }: Span, other: string) => text.slice(0, start) + other + text.slice(end);
  const [statements, others]: [string[], string[]] = [[], []];
  walk(file.tree, (node) => {
    if (node.parent?.kind === 'Block')
      statements.push(put(file.span(node.start, node.end + Number(text[node.end] === ';')), ''));
    if (node.kind === 'Block' && node.parent?.kind !== 'Function' && node.parent?.kind !== 'Chunk')
      others.push(put(node.parent?.kind === 'Clause' ? node.parent.parent! : node.parent!, textOf(node).trim()));
    if (node.kind === 'Binary') others.push(put(node, textOf(node.left)), put(node, textOf(node.right)));
    if (/^(?:Call|MethodCall|Paren|Binary)$/.test(node.kind) && node.parent?.kind !== 'CallStatement')
      others.push(put(node, '1'));
  });
  const tidied = text
    .replaceAll('\r', '')
    .replace(/[ \t]+$/gm, '')
    .replace(/\n{2,}/g, '\n')
    .replace(/^\n/, '');
  const tops = file.tree.body.statements;
  const stretches = [2, 4].flatMap((parts) =>
    Array.from({ length: tops.length >= 4 * parts ? parts : 0 }, (_none, part) => {
      const [first, next] = [part, part + 1].map((edge) => Math.floor((edge * tops.length) / parts));
      return put(file.span(tops[first!]!.start, tops[next!]?.start ?? text.length), '');
    }),
  );
  return [
    ...stretches,
    ...statements,
    ...file.tree.comments.map((comment) => put(comment, '')),
    ...others,
    tidied,
  ].filter((cut) => cut.length < text.length);
}

export function shrink(trial: Trial, stillFails: (trial: Trial) => boolean): Trial {
  let best = trial;
  const tryFiles = (files: Trial['files']) => stillFails({ ...best, files }) && Boolean((best = { ...best, files }));
  for (let before: Trial | undefined; before !== best;) {
    before = best;
    for (const name of best.args[1]!.split(',')) {
      const names = best.args[1]!.split(',').filter((other) => other !== name);
      const shorter = { ...best, args: best.args.with(1, names.join(',')) };
      if (names.length > 0 && stillFails(shorter)) best = shorter;
    }
    for (const path of Object.keys(best.files).reverse()) {
      if (
        path !== 'main.lua' &&
        tryFiles(Object.fromEntries(Object.entries(best.files).filter(([other]) => other !== path)))
      )
        continue;
      let cuts = cutsOf(best.files[path]!);
      for (let index = 0; index < cuts.length; index += 1) {
        if (!tryFiles({ ...best.files, [path]: cuts[index]! })) continue;
        cuts = cutsOf(best.files[path]!);
        index -= 1;
      }
    }
  }
  return best;
}

export function caseOf({ files, args }: Trial, { broken, detail }: Verdict): string {
  const targets = args.includes('--target') ? args[args.indexOf('--target') + 1]! : '5.1';
  const sections = Object.entries(files).map(([path, bytes]) => {
    const text = path === 'main.lua' && !bytes.includes('print') ? `print "start"\n${bytes}` : bytes;
    const flags = [
      text.includes('\r') && 'crlf',
      text.includes('\xe9') && 'latin1',
      !text.endsWith('\n') && 'no-final-newline',
    ].filter(Boolean);
    return `=== ${path}${flags.length > 0 ? ` [${flags.join(' ')}]` : ''}\n${text.replaceAll('\r', '').replace(/\n$/, '')}\n`;
  });
  const alike = broken && broken in NEUTRAL_CHANGES ? `alike: ${broken}\n` : '';
  return `# ${broken}: ${detail}\nrun: ${args.join(' ')}\nlua: 5.1 -> ${targets.replaceAll(',', ' ')}\n${alike}${sections.join('')}`;
}
