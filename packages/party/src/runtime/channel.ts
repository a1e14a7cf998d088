import { type ColonnadeError, causeOf, type PartyEvent, thinned, WINDOW_BYTES } from '@colonnade/protocol';
import type { Connection } from './connection.ts';

/** What runs at this party in one run: an attempt at a job, or a scoring session. */
export interface RunHandler {
  deliver(packet: Uint8Array): void;
  /** Frees everything. There is no cause when the run ended well. */
  stop(cause?: ColonnadeError): Promise<void> | void;
}

/** One run's way out. Packets wait here for the coordinator's credit, and the run's last word waits behind them. */
export class Channel {
  readonly #waiting: Uint8Array[] = [];
  #credit = WINDOW_BYTES;
  #lastWord: PartyEvent<'done'> | undefined;

  constructor(
    readonly run: number,
    private readonly connection: Pick<Connection, 'send' | 'sendPacket'>,
  ) {}

  readonly send = (packet: Uint8Array): void => {
    this.#waiting.push(packet);
    this.grant(0);
  };

  grant(bytes: number): void {
    this.#credit += bytes;
    while (this.#waiting.length > 0 && this.#waiting[0].length <= this.#credit) {
      const [packet] = this.#waiting.splice(0, 1);
      this.#credit -= packet.length;
      this.connection.sendPacket(packet);
    }
    if (this.#waiting.length > 0 || !this.#lastWord) return;
    this.connection.send(this.#lastWord);
    this.#lastWord = undefined;
  }

  report(event: PartyEvent<'progress' | 'kept'>): void {
    this.connection.send(event);
  }

  finish(summary?: PartyEvent<'done'>['summary']): void {
    this.#lastWord = {
      type: 'done',
      run: this.run,
      summary: summary && { ...summary, history: thinned(summary.history) },
    };
    this.grant(0);
  }

  /** Only the error's code and party leave. */
  fail(error: ColonnadeError): void {
    this.connection.send({ type: 'failed', run: this.run, cause: causeOf(error) });
  }
}
