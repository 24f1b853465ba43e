import type { Transform } from '../../src/authoring';

export const structureTransforms: readonly Transform[] = [];
