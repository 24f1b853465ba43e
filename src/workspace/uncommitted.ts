export { uncommittedAmong } from './git';
