// What a library user needs to add a provider of their own.
export type { Capabilities, HttpAdapter } from './http/adapter.js';
export { defineHttpProvider } from './http/define-provider.js';
export { failed, type HttpReply } from './http/failures.js';
export type { HttpRequest } from './http/transport.js';
export { type ItemFacts, readCandidates } from './parts/candidates.js';
