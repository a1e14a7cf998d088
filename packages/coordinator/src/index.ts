// The core alone. The daemon, with its REST API and its database, is `@colonnade/coordinator/daemon`.
export { makeCertificate } from '@colonnade/service/certificate';
export { Coordinator, type LocalCoordinator, startCoordinator } from './coordinator.ts';
export { MemoryStore } from './store.ts';
