export { isFoundFromStart } from './shared-state';
