import type { Transform } from '../../src/authoring';

export const portTransforms: readonly Transform[] = [];
