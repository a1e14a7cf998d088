import { address, count, ServiceConfig, seconds, TLS_FILES } from '@colonnade/service/folder';
import * as z from 'zod';
import { DEFAULT_SETTINGS as defaults } from '../settings.ts';

export const CoordinatorConfig = ServiceConfig.extend({
  listen: address.default('127.0.0.1:7400'),
  tlsCert: z.string().min(1).default(TLS_FILES.tlsCert),
  tlsKey: z.string().min(1).default(TLS_FILES.tlsKey),
  heartbeatSeconds: seconds(defaults.heartbeatSeconds, 0.01),
  silenceSeconds: seconds(defaults.silenceSeconds),
  resumeWaitSeconds: seconds(defaults.resumeWaitSeconds),
  approvalWaitSeconds: seconds(defaults.approvalWaitSeconds, 0.01),
  checkpointSeconds: seconds(defaults.checkpointSeconds),
  maxRunningJobs: count(defaults.maxRunningJobs),
  maxOpenJobs: count(500),
  maxParties: count(256),
  maxSessions: count(defaults.maxSessions),
  maxQueuedBytes: count(defaults.maxQueuedBytes),
  maxEventStreams: count(256),
}).refine((config) => config.silenceSeconds >= 2 * config.heartbeatSeconds, {
  path: ['silenceSeconds'],
  error: 'must be at least twice heartbeatSeconds',
});
export type CoordinatorConfig = z.infer<typeof CoordinatorConfig>;
