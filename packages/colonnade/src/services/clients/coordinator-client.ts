import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorOf, hasEnded, type Job, type JobOptions, type JobSpec } from '@colonnade/protocol';
import { type Invitation, type JobListing, type Party, COORDINATOR_ROUTES as ROUTES } from '@colonnade/protocol/api';
import { createParser } from 'eventsource-parser';
import { type JobFilter, ServiceClient } from './service-client.ts';

/** The coordinator says something at least every 10 seconds. */
const STREAM_SILENCE_SECONDS = 30;
const REDIAL_MS = 500;
const AWAY = ['UNREACHABLE', 'SHUTTING_DOWN', 'PROXY_UNREACHABLE', 'PROXY_CANNOT_CONNECT'];

/** A job spec, in which all but `parties` has a default. */
export type JobRequest = Pick<JobSpec, 'parties'> & Partial<Omit<JobSpec, 'l2' | 'l1'> & Pick<JobOptions, 'l2' | 'l1'>>;

export interface WatchOptions {
  signal?: AbortSignal;
  /** How long to go on trying once the coordinator has gone, as in a restart. By default 120. */
  patienceSeconds?: number;
}

/** The coordinator's REST API. */
export class CoordinatorClient extends ServiceClient {
  async listParties(): Promise<Party[]> {
    return (await this.transport.json(ROUTES.listParties)).parties;
  }

  /** With `authority`, a certificate in PEM or `system`, the party trusts that in place of a pinned certificate. */
  invite(invitation: { party: string; url: string; hours?: number; authority?: string }): Promise<Invitation> {
    return this.transport.json(ROUTES.invite, { body: invitation });
  }

  revokeParty(name: string): Promise<void> {
    return this.transport.json(ROUTES.revokeParty, { params: { name } });
  }

  /** With the same `idempotencyKey`, a second call answers with the first call's job. */
  submitJob(spec: JobRequest, options: { idempotencyKey?: string } = {}): Promise<Job> {
    const headers = { 'idempotency-key': encodeURI(options.idempotencyKey ?? randomUUID()) };
    return this.transport.json(ROUTES.submitJob, { body: spec, headers });
  }

  listJobs(filter: JobFilter = {}): Promise<{ jobs: JobListing[]; next?: string }> {
    return this.transport.json(ROUTES.listJobs, { query: filter });
  }

  getJob(id: string): Promise<Job> {
    return this.transport.json(ROUTES.getJob, { params: { id } });
  }

  cancelJob(id: string): Promise<Job> {
    return this.transport.json(ROUTES.cancelJob, { params: { id } });
  }

  resumeJob(id: string): Promise<Job> {
    return this.transport.json(ROUTES.resumeJob, { params: { id } });
  }

  /** Only a job that has ended. Its model still scores. */
  deleteJob(id: string): Promise<void> {
    return this.transport.json(ROUTES.deleteJob, { params: { id } });
  }

  /** Yields the job as it is, then as it changes, until it has ended. */
  async *watchJob(id: string, { signal, patienceSeconds = 120 }: WatchOptions = {}): AsyncGenerator<Job, void> {
    let heardAt = Number.NEGATIVE_INFINITY;
    for (;;) {
      try {
        for await (const job of this.#events(id, signal)) {
          heardAt = Date.now();
          if (job) yield job;
          if (job && hasEnded(job.state)) return;
        }
      } catch (thrown) {
        const error = this.transport.unreachable(signal?.aborted ? { name: 'AbortError' } : thrown);
        if (!AWAY.includes(error.code) || Date.now() - heardAt > patienceSeconds * 1000) throw error;
      }
      await sleep(REDIAL_MS);
    }
  }

  /** Resolves once the job has succeeded. If it fails or is cancelled, rejects with the cause. */
  async waitForJob(id: string, options: WatchOptions = {}): Promise<Job> {
    for await (const job of this.watchJob(id, options)) {
      if (job.state === 'succeeded') return job;
      if (hasEnded(job.state) && job.cause) throw errorOf(job.cause);
    }
    return this.getJob(id);
  }

  /** Yields nothing for a comment or another kind of event, which only show that the stream is alive. */
  async *#events(id: string, signal?: AbortSignal): AsyncGenerator<Job | undefined> {
    const request = { params: { id }, signal, timeoutSeconds: STREAM_SILENCE_SECONDS };
    const response = await this.transport.open(ROUTES.watchJob, request);
    const heard: (string | undefined)[] = [];
    let silent = true;
    const parser = createParser({
      onEvent: ({ event, data }) => heard.push(event === 'job' ? data : undefined),
      onComment: () => heard.push(undefined),
    });
    for await (const chunk of response.setEncoding('utf8')) {
      parser.feed(chunk);
      silent &&= heard.length === 0;
      for (const data of heard.splice(0)) yield data === undefined ? data : this.transport.parse<Job>(data);
    }
    // Whatever answers with no event, such as a gateway's own page, must not be asked for ever.
    if (silent) throw this.transport.unreachable({ code: 'END_OF_STREAM' });
  }
}
