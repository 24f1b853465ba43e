/**
 * Spells out the receiver of methods: `function T:f()` becomes `function T.f(t)`, and `x:f()` becomes `T.f(x)`.
 * A call can convert if looking `f` up on every possible receiver is proven to get to T. A type converts if all its
 * calls can, but for those that choose among known types.
 * Once nothing is looked up through a metatable, and it has no other use, it goes.
 */
import { memoized } from '../../src/util/memo';
import { isIdentifier } from '../../src/syntax/tokens';
import { callsIn } from '../../src/semantic/qualified-names';
import { isProbing } from '../../src/program/observations';
import type { Project } from '../../src/program/project';
import { classVariablesIn, librariesOf } from '../../src/pointsto/objects/class-variables';
import { judge, type Verdict } from '../../src/pointsto/objects/method-calls';
import { pointsToOf } from '../../src/pointsto/solver';
import { type Change, defineTransform, note, type SourceFile } from '../../src/refactor';
import { References } from '../../src/refactor/table-references';
import { planByCall } from './by-call';
import { planByType } from './by-type';
import { methodsIn, parameterNameFor } from './definitions';
import { probeReceivers, reachedIn } from './observed';

const verdictsIn = memoized((project: Project): Verdict[] => {
  const reached = reachedIn(project);
  return project.files.flatMap((file) =>
    file.nodes('MethodCall').flatMap((call) => judge(project, call, reached) ?? []),
  );
});

export default defineTransform({
  name: 'colon-to-explicit',
  summary: 'Pass the receiver of a method as an ordinary first argument',
  description: `'function Account:deposit(n)' becomes 'function Account.deposit(account, n)', and 'a:deposit(5)' becomes \
'Account.deposit(a, 5)'. A type converts with all its calls under the root, or stays as it is with one reason. Beside \
the rest, a call keeps its colon if it may choose among the methods of several known types, if a module only \
passes it on through an '__index' function, or if it is on a class and the method serves objects too.

A call converts where the receiver's type is proven and nothing overrides the method, by subclass or on the instance. \
Types are followed through constructors, locals, fields, lists, returns, parameters and 'require'. The receiver is still \
evaluated once and cut to one value. A file that has no name for the type gains a 'require', by a relative name in a library that makes its names from '...'. A private table of methods \
that other files call merges into its module, or else the module exports its functions if they call them all, or the whole table, \
for which each caller gets a local.

A chain becomes one statement for each call if it has three or more, if it is laid out over lines, or if it is a \
statement whose methods return their receiver. A line that grows beyond 120 columns is broken.

Where the classes of a library such as middleclass cannot be told apart, a run with --observe shows which function each \
call reaches, and the variable that the function is defined on names it.

The parameter is named after the type, in the file's case style: '_' where it is unused, and 'self' where the type's name \
is taken. Doc comments that list the other parameters gain it. A receiver that is always the one table is dropped: \
'Account:new()' becomes 'Account.new()'. Where subclasses share such a constructor, it keeps its colon. If the class \
is handed to unseen code, dropping a constructor's receiver is an unsafe change of its own.

The metatable goes when nothing needs it any more: no colon call, inherited field, operator, 'getmetatable' or code \
outside the project.`,
  options: {
    by: {
      summary:
        "'type' converts a type with all its calls or not at all; 'call' converts every definition, and each call that can be",
      default: 'type',
      choices: ['type', 'call'],
    },
    name: {
      summary: "the name of the new parameter, such as 'self'; by default it comes from the type",
      check: (value: string) => (isIdentifier(value) ? undefined : 'it must be a Lua name'),
    },
  },
  example: {
    before: {
      'account.lua': `local Account = {}
Account.__index = Account

function Account.open(owner)
  return setmetatable({ owner = owner, cents = 0 }, Account)
end

--- Pays money in.
-- @param cents the amount
function Account:deposit(cents)
  self.cents = self.cents + cents
end

return Account
`,
      'main.lua': `local Account = require "account"
local savings = Account.open("ada")
savings:deposit(500)
print(savings.owner:upper(), savings.cents)
`,
    },
    after: {
      'account.lua': `local Account = {}

function Account.open(owner)
  return { owner = owner, cents = 0 }
end

--- Pays money in.
-- @param account
-- @param cents the amount
function Account.deposit(account, cents)
  account.cents = account.cents + cents
end

return Account
`,
      'main.lua': `local Account = require "account"
local savings = Account.open("ada")
Account.deposit(savings, 500)
print(savings.owner:upper(), savings.cents)
`,
    },
  },
  limits: [
    'Methods of strings, files and objects of the host stay, and are not reported.',
    'A type stays if no variable or module leads to it from some call, or if a function makes its methods anew.',
    'A type stays if one of its calls reaches a method that is made under a computed key, such as a generated setter.',
    "A type is an unsafe change if some receiver is not proven: the method's name, a LuaCATS or LDoc type, or a run with --observe speaks for it. Without a run, that is not offered if another type with that method could get there, or if the code could override it.",
    "A variable that a test's setup assigns the module to is used as its name. The change is unsafe unless the code shows that it is set by then.",
    "An object that is handed to a library or the host keeps its metatable. That code is taken not to override a method unless the project gives it the method's name or another function of that name.",
    'With --public, calls on the objects that the file hands out are unsafe changes, as other code may subclass them.',
    "A call on nil, or on a value without the method, now fails inside the method, if at all. Where 'pcall' would catch that error, the call is an unsafe change.",
    'A chain of more than 6 calls keeps its types as they are. A shorter one is nested if its statement evaluates something before it, or does not start its line.',
    'The classes of a class library convert only with --observe and --unsafe, and only those that a top-level variable holds. Such a class stays with its base; if none of its calls would change, also with any class that has a method of the same name.',
  ],
  scope: 'program',
  probes: ({ project }) => probeReceivers(project),
  *run(context) {
    const { project, options } = context;
    const hasObjects = (file: SourceFile): boolean =>
      file.nodes('MethodCall').length + methodsIn(file).length + callsIn(file, 'setmetatable').length > 0;
    if (!project.files.some(hasObjects)) return;
    const references = new References(project, {
      newNamesIn: (file) => methodsIn(file).map((method) => parameterNameFor(project, method, options.name)),
    });
    const plan = { context, verdicts: verdictsIn(project), references, parameterName: options.name };
    const isByCall = options.by === 'call';
    const libraries = librariesOf(project, classVariablesIn(project));
    const mayTeach = ({ repeats, unsafe, edits }: Change): boolean =>
      isByCall || repeats === true || unsafe !== undefined || edits.some(({ file }) => libraries.has(file));
    for (const outcome of isByCall ? planByCall(plan) : planByType(plan)) {
      // A run can refute an assumption only while the call still has its colon.
      if (outcome.kind === 'change' && outcome.unsafe !== undefined && isProbing(project)) continue;
      // An assumption, once acted on, tells the analysis more, and so may a class library's own conversion.
      yield outcome.kind === 'change' ? { ...outcome, repeats: mayTeach(outcome) } : outcome;
    }
    const { exhaustion } = pointsToOf(project);
    if (exhaustion) yield note(exhaustion.at, `${exhaustion.message}, so more calls may stay`, exhaustion.advice);
  },
});
