export { postgres } from './definition.js';
