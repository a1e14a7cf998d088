import { CoordinatorUrl } from '@colonnade/protocol/api';
import { address, count, ServiceConfig, seconds } from '@colonnade/service/folder';
import type * as z from 'zod';

export const PartyConfig = ServiceConfig.extend({
  listen: address.default('127.0.0.1:7401'),
  coordinator: CoordinatorUrl,
  maxRunningJobs: count(2),
  maxSessions: count(16),
  maxUploadBytes: count(4 * 2 ** 30),
  scoringWaitSeconds: seconds(120, 0.01),
  sessionIdleSeconds: seconds(600),
});
export type PartyConfig = z.infer<typeof PartyConfig>;
