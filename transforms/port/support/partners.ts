/**
 * `x:sub(n)` and `n .. x` are the library's only if `x` is a string. Where `x` may be an object with a method or a
 * metamethod of its own, a probe watches it, and the probe of `n` lets the value pass while it is one.
 */
import { pointsToOf } from '../../../src/pointsto/solver';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { observedAt, siteId } from '../../../src/program/observations';
import type { Expression, Project } from '../../../src/refactor';
import { type Probe, type ProbeSite, probeValue } from '../../../src/refactor/probes';

export interface Partner {
  readonly at: Expression;
  /** A userdata then counts as the library's too, as C code turns a number into text in the same way. */
  readonly isFile?: boolean;
}

const PARTNER: Probe = {
  name: 'partner',
  lua: [
    'local takes_userdata = data == "file"',
    'local text',
    'return function(value)',
    '  if value == text then return value end',
    '  local kind = type(value)',
    '  local isObject = kind ~= "string" and kind ~= "number" and not (takes_userdata and kind == "userdata")',
    '  if muted[id] ~= isObject then seen(isObject and "object" or "plain") end',
    '  muted[id], text = isObject, kind == "string" and value or nil',
    '  return value',
    'end',
  ],
};

export function receiverOf({ node, name }: LibraryCall): Partner | undefined {
  return node.kind === 'MethodCall' ? { at: node.receiver, isFile: name.startsWith('file.') } : undefined;
}

export function withPartner(project: Project, probed: ProbeSite, { at, isFile }: Partner): ProbeSite[] {
  const kinds = pointsToOf(project)
    .valuesOf(at)
    .map(({ kind }) => kind);
  if (at === probed.at || (kinds.length > 0 && !kinds.includes('table') && !kinds.includes('unknown'))) return [probed];
  // The probe of a whole call looks at the receiver itself.
  const mutedBy = probed.at === at.parent ? undefined : siteId(PARTNER, at);
  return [{ ...probed, mutedBy }, probeValue(PARTNER, at, isFile ? 'file' : '')];
}

export function wasObject(project: Project, { at }: Partner): 'never' | 'at times' | 'always' {
  const kinds = observedAt(project, PARTNER, at)?.values ?? [];
  return !kinds.includes('object') ? 'never' : kinds.includes('plain') ? 'at times' : 'always';
}
