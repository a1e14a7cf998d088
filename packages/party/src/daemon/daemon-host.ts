import { type Activity, ColonnadeError } from '@colonnade/protocol';
import type { JobEvent, JobOutcome } from '../job/index.ts';
import type { Channel, RunHandler } from '../runtime/channel.ts';
import type { Answer, Offer, PartyHost, Place, Status } from '../runtime/host.ts';
import { noteActivity } from '../runtime/reporter.ts';
import { allowanceOf, type Consent } from './consent.ts';
import type { PartyFolder } from './folder.ts';
import type { Ledger } from './ledger.ts';
import type { Sessions } from './sessions.ts';

interface Running {
  source: string;
  activity: Activity;
}

/** Gives the runtime a party's stored datasets, consent, checkpoints and models. */
export class DaemonHost implements PartyHost {
  readonly running = new Map<string, Running>();

  constructor(
    private readonly folder: PartyFolder,
    private readonly ledger: Ledger,
    private readonly consent: Consent,
    private readonly sessions: Sessions,
  ) {}

  consider(offer: Offer, running: boolean): Answer {
    return this.consent.consider(offer, running);
  }

  partners({ spec }: Offer): Record<string, string> {
    return this.folder.partners.keysFor(spec);
  }

  orders({ job: id, spec }: Offer) {
    const { datasets, checkpoints } = this.folder;
    const job = this.ledger.update(this.ledger.get(id), { warnings: [], resumedFrom: undefined });
    const { grant } = job;
    if (!grant) throw new ColonnadeError('JOB_REJECTED');
    const dataset = datasets.forJob(job.dataset);
    this.running.set(id, { source: dataset.source, activity: { updates: 0, busy: 0 } });
    return {
      dataset,
      consent: { labelModes: grant.labels, minRows: grant.minRows, labelHolder: grant.labelHolder },
      alignment: datasets.alignment(job.dataset, spec),
      checkpoints: checkpoints.of(id),
    };
  }

  onEvent(id: string, event: JobEvent): void {
    const activity = this.running.get(id)?.activity;
    if (activity && noteActivity(activity, event)) return;
    if (event.type === 'checkpoint') return;
    const job = this.ledger.get(id);
    if (event.type === 'alignment') this.folder.datasets.keepAlignment(job.dataset, job.spec, event.bytes);
    else if (event.type === 'warning') this.ledger.update(job, { warnings: [...job.warnings, event.message] });
    else if (event.type === 'resumed') this.ledger.update(job, { resumedFrom: event.epoch });
    else if (event.type === 'aligned') {
      const alignment = { rows: event.rows, reused: event.reused };
      this.ledger.update(job, { alignment });
      this.folder.audit.record('coordinator', 'job.aligned', id, alignment);
    }
  }

  keepCheckpoint(id: string, bytes: Uint8Array): void {
    this.folder.checkpoints.keep(id, bytes);
  }

  onOutcome(id: string, outcome: JobOutcome, attempt: number): void {
    if (!this.running.has(id)) throw new ColonnadeError('WRONG_JOB_STATE');
    this.folder.models.stage(outcome, attempt, allowanceOf(this.ledger.get(id)));
    // A command may have changed the policy since this process last looked.
    this.folder.policy.applyToModels();
  }

  onError(id: string, error: ColonnadeError): void {
    this.ledger.noteFailure(id, error);
  }

  onStatus(status: Status): void {
    if (status.state !== 'aligning' && status.state !== 'training') this.running.delete(status.job);
    this.ledger.follow(status);
  }

  unsettled(): string[] {
    return this.folder.jobs.open().map(({ id }) => id);
  }

  joinSession(place: Place, channel: Channel): RunHandler {
    return this.sessions.join(place, channel);
  }
}
