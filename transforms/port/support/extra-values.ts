export { takesExtraValues } from '../../../src/semantic/extra-values';
