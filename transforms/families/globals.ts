import type { Transform } from '../../src/authoring';

export const globalTransforms: readonly Transform[] = [];
