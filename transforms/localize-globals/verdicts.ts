/** Decides what becomes of one file's global. */
import { environmentOf, environmentsIn } from '../../src/semantic/environments';
import { hasCall } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { flowOf } from '../../src/pointsto/solver';
import { rerunOf } from '../../src/program/reruns';
import { interruptionFinder } from '../../src/effects/interruptions';
import {
  globalsIn,
  lookup,
  type Name,
  type Node,
  type Project,
  qualifiedName,
  type Span,
  where,
} from '../../src/refactor';
import { ownerOf } from '../../src/syntax/walk';
import type { HiddenUses } from './hidden-uses';
import { declarationOf, hostUseOf } from './host';
import type { Global, Variable } from './variables';

/** Each `reason` completes "… stays global, as ". */
export type Verdict =
  | { readonly kind: 'block' | 'file'; readonly assumption?: string }
  | { readonly kind: 'shared' | 'host'; readonly reason: string }
  | { readonly kind: 'blocked'; readonly reason: string; readonly advice: string };

export interface Evidence {
  readonly project: Project;
  readonly kept: ReadonlySet<string>;
  readonly hidden: HiddenUses;
}

const BY_HAND = 'declare it local by hand if nothing else needs it';

function blocked(at: Span, reason: string, advice = BY_HAND): Verdict {
  return { kind: 'blocked', reason: `${where(at)} ${reason}`, advice };
}

/** Whether each read gets its value from the same call, and no other call can assign in between. */
function isTemporary(project: Project, { writes, reads, expectations, openRead }: Variable): boolean {
  if (openRead) return false;
  const interruptionOf = interruptionFinder(project, writes);
  return reads.every((read) => !interruptionOf(read, expectations.get(read) ?? []));
}

/** What Lua evaluates after it has fetched a global, but before it fetches a local of the running function. */
function evaluatedAfter(read: Name): readonly Node[] {
  let operand: Node = read;
  while (operand.parent?.kind === 'Paren') operand = operand.parent;
  const { parent } = operand;
  if (parent?.kind === 'Binary')
    return parent.left === operand && !['and', 'or', '..'].includes(parent.operator) ? [parent.right] : [];
  if (parent?.kind === 'Field') return parent.key === operand ? [parent.value] : [];
  if (parent?.kind !== 'Index' && parent?.kind !== 'Member') return [];
  const values = parent.parent?.kind === 'Assignment' && isAssigned(parent) ? parent.parent.values : [];
  return parent.kind === 'Index' && parent.object === operand ? [parent.index, ...values] : values;
}

/** `total + count()` at the top level, where a function assigns `total`. */
function readBeforeCall({ writes, reads }: Variable): Name | undefined {
  if (writes.every((write) => ownerOf(write).kind === 'Chunk')) return undefined;
  return reads.find((read) => ownerOf(read).kind === 'Chunk' && evaluatedAfter(read).some(hasCall));
}

function sharingOf(variable: Variable, global: Global): Verdict | undefined {
  const partner = global.partnerOf(variable);
  if (partner && !partner.isCertain) {
    return blocked(
      partner.at,
      `${partner.verb} it, and a host may load both files`,
      'if they are separate programs, migrate each with its own --root',
    );
  }
  const [indirect] = variable.indirect.filter(({ node }) => node.kind !== 'Name');
  const use = partner
    ? `${where(partner.at)} ${partner.verb} it`
    : indirect && `${where(indirect.node)} uses it through _G`;
  if (use === undefined) return undefined;
  const hiding = variable.writes
    .map((write) => lookup('_G', write))
    .find((local) => local && !(local.value && qualifiedName(local.value) === '_G'));
  return hiding ? blocked(hiding.scope, `hides _G, and ${use}`, 'rename that local') : { kind: 'shared', reason: use };
}

export function verdictOf({ project, kept, hidden }: Evidence, variable: Variable, global: Global): Verdict {
  const { file, name } = variable;
  const declared = declarationOf(project, name, kept);
  if (declared !== undefined) return { kind: 'host', reason: declared };
  if (flowOf(project).hasOtherGlobals(file) && environmentsIn(file).length === 0) {
    return { kind: 'host', reason: 'the file may be run in an environment of its own' };
  }
  const shared = sharingOf(variable, global);
  if (shared) return shared;
  const isBrief = isTemporary(project, variable);
  const hostUse = hostUseOf(project, variable, isBrief);
  if (hostUse !== undefined) return { kind: 'host', reason: hostUse };
  const elsewhere = globalsIn(file).get(name)?.find(environmentOf);
  if (elsewhere)
    return blocked(
      elsewhere,
      'uses the name in another environment',
      'run module-to-local first, or rename one of them',
    );
  const named = hidden.named(variable);
  if (named) return blocked(named.at, named.reason, 'hand the value to that code');
  const computed = hidden.computed(variable);
  if (computed && !isBrief) return blocked(computed.at, computed.reason);
  const early = readBeforeCall(variable);
  if (early)
    return blocked(
      early,
      'reads it before a call that may assign it, and would read a local after',
      'make that call in a statement of its own',
    );
  if (isBrief)
    return {
      kind: 'block',
      ...(computed && { assumption: `${where(computed.at)}, which ${computed.reason}, has no use for it` }),
    };
  const rerun = rerunOf(project, file);
  return rerun ? blocked(rerun, 'may run the file again, which would start a local afresh') : { kind: 'file' };
}
