export { loadsQuietly } from '../effects/quiet-loads';
