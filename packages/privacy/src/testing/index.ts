export { makeSessions, Network, openNetwork } from './network.ts';
export { openProducts } from './products.ts';
