export { sharedServers, stopSharedServers } from './servers/shared.js';
