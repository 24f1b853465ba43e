/** Gives each parameter of a proven type the name that a house style has for that type. */
import {
  bindingOf,
  change,
  defineTransform,
  describeUnknown,
  isIdentifier,
  leadingComments,
  type ParametersRule,
  renameLocal,
  statementOf,
  type Transform,
  typesOf,
  UserError,
} from '../../src/refactor';
import { replacedIn } from './mentions';

const TYPES = ['boolean', 'number', 'string', 'table', 'function', 'file'];

export function parametersTransform(name: string, { names }: ParametersRule): Transform {
  for (const [type, short] of Object.entries(names)) {
    if (!TYPES.includes(type)) throw new UserError(describeUnknown('type', type, TYPES));
    if (!isIdentifier(short)) throw new UserError(`'${short}' is no name for Lua`);
  }
  return defineTransform({
    name,
    summary: 'Name parameters by their type',
    *run({ project, canEdit }) {
      for (const file of project.files.filter((one) => canEdit(one.span(0)))) {
        // A new name stands in the way of the same one in a function further in.
        const claimed: { start: number; end: number; short: string }[] = [];
        for (const definition of file.nodes('Function')) {
          const typed = definition.parameters.map((parameter) => {
            const binding = bindingOf(parameter);
            const [read] = binding?.writes.length === 0 && parameter.name !== 'self' ? binding.references : [];
            const types = read && typesOf(project, read);
            const [type, other] = types?.kind === 'proven' ? types.value.filter((one) => one !== 'nil') : [];
            return { parameter, binding, short: type && !other ? names[type] : undefined };
          });
          for (const { parameter, binding, short } of typed) {
            // Of two strings, neither is the `s`.
            if (!binding || !short || parameter.name === short || typed.filter((one) => one.short === short).length > 1)
              continue;
            const edits = renameLocal(binding, short);
            if (
              !edits ||
              claimed.some(
                (outer) => outer.short === short && outer.start <= definition.start && definition.end <= outer.end,
              )
            )
              continue;
            claimed.push({ start: definition.start, end: definition.end, short });
            const isDocumented = definition.parent?.kind === 'Field' || definition.parent === statementOf(definition);
            const comments = isDocumented ? leadingComments(definition.parent) : [];
            const tag = `(?:@(?:tparam(?:\\[[^\\]]*\\])?[ \\t]+\\S+|\\w+(?:\\[[^\\]]*\\])?(?<!@(?:return|treturn|see|tparam|usage)))[ \\t]+|\`(?=\\w+\`))${parameter.name}(?!\\w)`;
            yield change(
              parameter,
              `rename the parameter ${parameter.name} to ${short}`,
              [...edits, ...replacedIn(comments, tag, parameter.name, short)],
              { locals: 'all' },
            );
          }
        }
      }
    },
  });
}
