export { makeSeats, Network, type NetworkOptions, openNetwork } from './network.ts';
export { openProducts } from './products.ts';
