/** The notes on what a conversion has had to take for granted. */
import { isNameGuessed, type ModulePart } from '../../src/globals/legacy-modules';
import type { TableFacts } from '../../src/globals/modules/table-facts';
import { type Note, note, type Project } from '../../src/refactor';

export function doubtsAbout(project: Project, part: ModulePart, facts: TableFacts): Note[] {
  const names = part.calls.flatMap((call) => facts.nilNamesAfter(call)).sort((a, b) => a.start - b.start);
  const list = `${names.map(({ name }) => `'${name}'`).join(', ')} ${names.length > 1 ? 'were' : 'was'}`;
  const nil = `${list} always nil here, as the module has no package.seeall and nothing assigns that`;
  const guess = `nothing shows the name that this module is required by; it is taken to be '${part.name}'`;
  const options = part.calls
    .flatMap((call) => facts.possibleOptionsAfter(call))
    .map((at) =>
      note(
        at,
        `'${at.name}' is taken for a global, as nothing assigns it`,
        `if users set it as a field of the module, first add the line: ${at.name} = nil`,
      ),
    );
  return [
    ...options,
    names[0] && note(names[0], nil, 'this is a latent bug, unless a host gives the function another environment'),
    isNameGuessed(project, part) && note(part.calls[0].node, guess, 'if that is wrong, set modulePaths or --host'),
  ].filter((each) => !!each);
}
