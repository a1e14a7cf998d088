import type { Session } from '@colonnade/privacy';
import { ColonnadeError } from '@colonnade/protocol';
import type { JobEvent } from '../job/events.ts';
import type { Channel, RunHandler } from './channel.ts';
import type { Offer, PartyHost } from './host.ts';
import { JobThread } from './job-thread.ts';
import { Reporter } from './reporter.ts';

/** Checkpoints wait in memory until the coordinator names one to store: this many bytes, and always a few. */
const RECENT_BYTES = 32 * 2 ** 20;
const RECENT_AT_LEAST = 4;

/** One attempt at a job, in a thread of its own. */
export class RunningJob implements RunHandler {
  readonly job: string;
  readonly #thread: JobThread;
  readonly #reporter: Reporter;
  #recent: { epoch: number; bytes: Uint8Array }[] = [];
  #stopped = false;

  constructor(
    offer: Offer,
    session: Session,
    private readonly channel: Channel,
    private readonly host: PartyHost,
  ) {
    const input = host.input(offer);
    this.job = offer.job;
    this.#reporter = new Reporter(channel);
    this.#thread = host.thread?.() ?? new JobThread();
    // Packets and events come in one order, so a host that throws at an event holds back all that follows it.
    const send = (packet: Uint8Array) => this.#guard(() => channel.send(packet));
    this.#thread
      .run(session, input, { send, onEvent: (event) => this.#guard(() => this.#note(event)) })
      .then(async (outcome) => {
        if (this.#stopped) return;
        await host.onOutcome(this.job, outcome, session.attempt);
        this.#reporter.flush();
        channel.finish(outcome.summary);
      })
      .catch((error) => this.#fail(error));
  }

  deliver(packet: Uint8Array): void {
    this.#thread.deliver(packet);
  }

  keep(epoch: number): void {
    this.#guard(() => {
      const checkpoint = this.#recent.find((recent) => recent.epoch === epoch);
      this.#recent = this.#recent.filter((recent) => recent.epoch > epoch);
      if (checkpoint) this.host.keepCheckpoint?.(this.job, checkpoint.bytes);
      this.channel.report({ type: 'kept', run: this.channel.run, stored: checkpoint !== undefined });
    });
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#reporter.stop();
    await this.#thread.close();
  }

  #note(event: JobEvent): void {
    if (event.type === 'checkpoint') {
      const recent = this.#recent;
      recent.push(event);
      while (recent.length > RECENT_AT_LEAST && recent.length * event.bytes.length > RECENT_BYTES) recent.shift();
    }
    this.#reporter.note(event);
    this.host.onEvent?.(this.job, event);
  }

  #guard(action: () => void): void {
    try {
      if (!this.#stopped) action();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(thrown: unknown): void {
    if (this.#stopped) return;
    const error = ColonnadeError.from(thrown);
    void this.stop();
    this.channel.fail(error);
    this.host.onError?.(this.job, error);
  }
}
