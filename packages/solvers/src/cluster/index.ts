// Kept out of the package's index, so that only a run with workers loads socket.io.
export { membershipOf } from './launcher.ts';
export { startWorkers } from './local.ts';
export { gatherWorkers } from './server.ts';
export { work } from './worker.ts';
