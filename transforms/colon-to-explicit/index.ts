/**
 * Spells out the receiver of methods: `function T:f()` becomes `function T.f(t)`, and `x:f()` becomes `T.f(x)`.
 * A definition always converts. A call converts if looking `f` up on every possible receiver is proven to get to T.
 * Once nothing is looked up through a metatable, and it has no other use, it goes.
 */
import { isIdentifier } from '../../src/syntax/tokens';
import { callsIn } from '../../src/semantic/qualified-names';
import { pointsToOf } from '../../src/pointsto/solver';
import { defineTransform, note, type SourceFile } from '../../src/refactor';
import { convertDefinition, methodsIn, planRound } from './plan';

export default defineTransform({
  name: 'colon-to-explicit',
  summary: 'Pass the receiver of a method as an ordinary first argument',
  description: `Every 'function Account:deposit(n)' becomes 'function Account.deposit(account, n)'. The parameter is named after \
the type: 'class' where it is the class itself, as in 'Account:new()', and 'self' where the type's name is taken. Doc \
comments that list the other parameters gain it. This step is always safe.

A call 'a:deposit(5)' becomes 'Account.deposit(a, 5)' where the receiver's type is proven and nothing overrides the \
method, by subclass or on the instance. Types are followed through constructors, locals, fields, lists, returns, \
parameters and 'require'. The receiver is still evaluated once and cut to one value. A file that has no name for the type \
gains a 'require'. The calls that stay are reported together, at the place that keeps them.

The metatable goes when nothing needs it any more: no colon call, inherited field, operator, 'getmetatable' or code \
outside the project. A private table of methods then merges into its module, unless the type only serves its own file.`,
  options: {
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
    'A call stays if it can reach the methods of several types, or if no variable or module leads to the type.',
    "A call is an unsafe change if only the method's name matches, or if the receiver may also come from code that luashift cannot see.",
    "An object that is handed to a library or the host keeps its metatable. That code is taken not to override a method unless the project gives it the method's name or another function of that name.",
    'With --public, calls on the objects that the file hands out are unsafe changes, as other code may subclass them.',
    "A call on nil, or on a value without the method, now fails inside the method, if at all. Where 'pcall' would catch that error, the call is an unsafe change.",
    'A chain of more than 6 calls stays.',
  ],
  repeats: true,
  scope: 'program',
  *run(context) {
    const { project, options } = context;
    const hasObjects = (file: SourceFile): boolean =>
      file.nodes('MethodCall').length + methodsIn(file).length + callsIn(file, 'setmetatable').length > 0;
    if (!project.files.some(hasObjects)) return;
    const { calls, types } = planRound(context, options.name);
    for (const method of project.files.flatMap(methodsIn)) yield convertDefinition(method, options.name);
    yield* calls.map(({ outcome }) => outcome);
    yield* types;
    const { exhaustion } = pointsToOf(project);
    if (exhaustion) yield note(exhaustion.at, `${exhaustion.message}, so more calls may stay`, exhaustion.advice);
  },
});
