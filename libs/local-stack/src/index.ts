export { LocalStack, SERVICES, type Addresses, type Service } from './local-stack.js';
