import { randomBytes } from 'node:crypto';
import type { Coordinator } from '@colonnade/coordinator';
import { EventStreams } from '@colonnade/coordinator/event-streams';
import type { Job } from '@colonnade/protocol';
import { type Caller, COORDINATOR_ROUTES, listingOf } from '@colonnade/protocol/api';
import { Api, createLog, Metrics } from '@colonnade/service';
import { hashOf, ServiceConfig } from '@colonnade/service/folder';
import { pagesOf } from '@colonnade/web';

const VIEWER: Caller = { name: 'viewer', role: 'read' };
const MAX_STREAMS = 64;

export interface Dashboard {
  /** Holds the token, in its fragment. */
  link: string;
  close(): Promise<void>;
}

/**
 * The coordinator's dashboard for the one job of a simulation, read-only. It speaks plain HTTP on loopback, so that
 * no certificate stands between the link and the page, and it outlives the coordinator.
 */
export async function serveDashboard(coordinator: Coordinator, id: string): Promise<Dashboard> {
  const jobs = titled(coordinator);
  const token = randomBytes(24).toString('base64url');
  const api = new Api({
    title: 'Colonnade simulation',
    config: ServiceConfig.parse({ listen: '127.0.0.1:0' }),
    ownHostOnly: true,
    tokens: { callerOf: (header) => (hashOf(header ?? '') === hashOf(`Bearer ${token}`) ? VIEWER : undefined) },
    log: createLog('dashboard', 'silent', process.stderr),
    metrics: new Metrics(),
    pages: await pagesOf('coordinator'),
  });
  const streams = new EventStreams(jobs, MAX_STREAMS);
  const { me, listParties, listJobs, watchJob } = COORDINATOR_ROUTES;
  const url = await api.serve(
    { me, listParties, listJobs, watchJob },
    {
      me: () => ({ ...VIEWER, service: 'coordinator' as const }),
      listParties() {
        const { parties, createdAt: since } = jobs.get(id);
        return {
          parties: parties.map(({ name }) => ({
            name,
            state: 'admitted' as const,
            connected: coordinator.members.has(name),
            since,
          })),
        };
      },
      listJobs: () => ({ jobs: [listingOf(jobs.get(id))] }),
      watchJob: ({ params, reply }) =>
        streams.follow(
          params.id,
          () => reply.hijack().raw,
          () => true,
        ),
    },
  );
  return {
    link: `${url}/#/jobs/${id}?token=${token}`,
    close() {
      streams.close();
      return api.close();
    },
  };
}

/** A simulation's job has no name of its own, and its ID would make a poor heading. */
function titled({ jobs }: Coordinator) {
  const named = (job: Job): Job => ({ ...job, spec: { ...job.spec, name: 'Simulation' } });
  return {
    get: (id: string) => named(jobs.get(id)),
    watch: (id: string, listener: (job: Job) => void) => jobs.watch(id, (job) => listener(named(job))),
  };
}
