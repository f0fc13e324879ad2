export { check } from './check';
export { repair } from './repair';
