/** Reads the host that the user chose. A profile is a stored format, like the settings. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import schema from '../../schemas/host.schema.json';
import { describeUnknown, UserError } from '../engine/errors';
import { type HostChoice, hostNamed } from '../engine/hosts';
import type { HostProfile } from '../program/hosts';
import { causeOf } from './disk-paths';
import { decode, fail, type Json, parseJson, propertiesOf } from './settings';

/** The part of JSON Schema that ours uses. A validator's bundle would take longer to load than a small run. */
interface Schema {
  readonly type?: string;
  readonly enum?: readonly unknown[];
  readonly minimum?: number;
  readonly pattern?: string;
  readonly examples?: readonly unknown[];
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

const KINDS: Readonly<Record<string, string>> = {
  array: 'a list',
  boolean: 'true or false',
  integer: 'a whole number',
  string: 'a string, in quotes and not empty',
};

function valueOf(node: Json, expected: Schema, what: string): unknown {
  const { type = node.type, properties, required = [], items, pattern, examples, minimum = 0 } = expected;
  if (properties) {
    const given = propertiesOf(node, what);
    const entries = given.map(([key, value]) => {
      const known = Object.keys(properties);
      if (!known.includes(key.value)) fail(key, describeUnknown('key', key.value, known));
      return [key.value, valueOf(value, properties[key.value] as Schema, `'${key.value}'`)];
    });
    const missing = required.find((name) => !given.some(([key]) => key.value === name));
    return missing === undefined ? Object.fromEntries(entries) : fail(node, `${what} needs '${missing}'`);
  }
  if (expected.enum && !expected.enum.includes(node.value)) fail(node, `${what} must be ${expected.enum.join(' or ')}`);
  const fits = type === 'integer' ? Number.isInteger(node.value) : node.type === type && node.value !== '';
  if (!fits) fail(node, `${what} must be ${KINDS[type]}`);
  if (type === 'integer' && node.value < minimum) fail(node, `${what} must be at least ${minimum}`);
  if (pattern && !new RegExp(pattern).test(node.value)) fail(node, `${what} must be like "${examples?.[0]}"`);
  return items ? node.children.map((item) => valueOf(item, items, `an item of ${what}`)) : node.value;
}

/** @param folder Where the path of a profile starts. */
export function readHostChoice(given: string, folder: string): HostChoice {
  if (!/[./\\]/.test(given)) return hostNamed(given);
  let text: string;
  try {
    text = decode(readFileSync(resolve(folder, given)));
  } catch (error) {
    throw new UserError(`${given}: cannot read it: ${causeOf(error)}`);
  }
  const document = parseJson(given, text) ?? fail({ place: given }, 'a host profile cannot be empty');
  return valueOf(document, schema, 'a host profile') as HostProfile;
}
