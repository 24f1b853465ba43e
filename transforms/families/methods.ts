import type { Transform } from '../../src/authoring';
import colonToExplicit from '../colon-to-explicit';
import hoistMetatable from '../hoist-metatable';
import unpatchStdlib from '../unpatch-stdlib';

export const methodTransforms: readonly Transform[] = [unpatchStdlib, hoistMetatable, colonToExplicit];
