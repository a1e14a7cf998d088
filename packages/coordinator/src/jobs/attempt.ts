import type { ColonnadeError, HistoryPoint, Job, PartyEvent, Summary } from '@colonnade/protocol';
import { layTrees, thinned } from '@colonnade/protocol';
import type { Member } from '../relay/gate.ts';
import type { Relay } from '../relay/relay.ts';
import type { Run, RunOwner, RunReport } from '../relay/run.ts';

interface AttemptListener {
  progressed(): void;
  /** All parties have stored the job's `checkpoint`. */
  checkpointed(): void;
  /** All parties have stored their part of the model. */
  succeeded(summary?: Summary): void;
  failed(cause: ColonnadeError): void;
}

/** One run of a job. It writes what the parties report into the job, and tells them which checkpoints to store. */
export class Attempt implements RunOwner {
  readonly run: Run;
  readonly #done = new Set<number>();
  /** The latest checkpoint that each party could store. */
  readonly #reached: number[];
  #keeping: { epoch: number; waitingFor: Set<number>; everywhere: boolean } | undefined;
  #lastKeep = { epoch: -1, time: Number.NEGATIVE_INFINITY };
  #summary: Summary | undefined;

  constructor(
    private readonly job: Job,
    members: Member[],
    relay: Relay,
    private readonly checkpointSeconds: number,
    private readonly listener: AttemptListener,
  ) {
    this.#reached = members.map(() => -1);
    this.run = relay.open(members, this);
    const trees = layTrees(members.length);
    if (job.spec.aggregation === 'trees') job.trees = trees;
    for (const { peer } of members) {
      peer.send({ type: 'start', run: this.run.number, job: job.id, attempt: job.attempt, trees });
    }
  }

  /** A party that is done has sent all its frames and stored its part, so the run goes on without it. */
  needs(member: Member): boolean {
    const place = this.run.members.indexOf(member);
    return place >= 0 && !this.#done.has(place);
  }

  sent(party: number, bytes: number): void {
    this.job.parties[party].bytes += bytes;
  }

  failed(cause: ColonnadeError): void {
    this.listener.failed(cause);
  }

  report(party: number, report: RunReport): void {
    if (report.type === 'progress') this.#progress(party, report);
    else if (report.type === 'kept') this.#kept(party, report.stored);
    else {
      this.#done.add(party);
      if (this.#leads(party)) this.#summary = report.summary;
      if (this.#done.size === this.run.members.length) this.listener.succeeded(this.#summary);
    }
  }

  #leads(party: number): boolean {
    return this.job.parties[party].name === this.job.lead;
  }

  #progress(party: number, { activity, agreed, points, checkpoint }: PartyEvent<'progress'>): void {
    Object.assign(this.job.parties[party], activity);
    if (agreed?.lead === this.job.parties[party].name) Object.assign(this.job, agreed);
    if (this.#leads(party) && points.length > 0) this.job.history = extended(this.job.history, points);
    this.#reached[party] = checkpoint ?? -1;
    this.#askToKeep();
    this.listener.progressed();
  }

  /** Epochs may be milliseconds apart. One that all have reached is stored now and then, and one at a time. */
  #askToKeep(): void {
    const epoch = Math.min(...this.#reached);
    const rested = performance.now() - this.#lastKeep.time >= this.checkpointSeconds * 1000;
    if (this.#keeping || !rested || epoch <= this.#lastKeep.epoch) return;
    this.#keeping = { epoch, waitingFor: new Set(this.#reached.keys()), everywhere: true };
    for (const { peer } of this.run.members) peer.send({ type: 'keep', run: this.run.number, epoch });
  }

  #kept(party: number, stored: boolean): void {
    const keeping = this.#keeping;
    if (!keeping?.waitingFor.delete(party)) return;
    keeping.everywhere &&= stored;
    if (keeping.waitingFor.size > 0) return;
    this.#keeping = undefined;
    this.#lastKeep = { epoch: keeping.epoch, time: performance.now() };
    if (!keeping.everywhere) return;
    this.job.checkpoint = keeping.epoch;
    this.listener.checkpointed();
  }
}

/** A resumed job repeats the epochs after its checkpoint, so their old points go. */
function extended(history: HistoryPoint[], points: HistoryPoint[]): HistoryPoint[] {
  return thinned(history.filter(({ epoch }) => epoch < points[0].epoch).concat(points));
}
