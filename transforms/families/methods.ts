import type { Transform } from '../../src/authoring';
import colonToExplicit from '../colon-to-explicit';

export const methodTransforms: readonly Transform[] = [colonToExplicit];
