export { makeSeats, Network, type NetworkOptions, openNetwork } from './network.ts';
