export { callsOnOwnEnvironment } from './sandboxes';
