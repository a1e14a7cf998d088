import { type Aggregator, createAggregator, type SealedLink } from '@colonnade/privacy';
import type { Message, MessageKind } from '@colonnade/protocol';
import type { JobEvent } from './events.ts';

/** What every stage of one party's attempt at a job works with. */
export class JobContext {
  readonly warnings: string[] = [];
  #aggregator: Aggregator | undefined;

  constructor(
    readonly link: SealedLink,
    readonly report: (event: JobEvent) => void,
  ) {}

  /** Only once the link is open. */
  get aggregator(): Aggregator {
    this.#aggregator ??= createAggregator(this.link);
    return this.#aggregator;
  }

  readonly warn = (...messages: string[]): void => {
    for (const message of messages) {
      if (this.warnings.includes(message)) continue;
      this.warnings.push(message);
      this.report({ type: 'warning', message });
    }
  };
}

/** Tells `own` to all, and returns what every party told, this one included. */
export async function exchange<K extends MessageKind>(link: SealedLink, kind: K, own: Message<K>) {
  await link.opened;
  link.broadcast(kind, own);
  return Promise.all(link.parties.map((_, from) => (from === link.self ? own : link.receive(from, kind))));
}

/** One thing that each of the other parties told in an exchange, by its name. */
export function byPartner<Told, Value>(link: SealedLink, all: Told[], pick: (told: Told) => Value) {
  const named = all.map((told, party) => [link.parties[party], pick(told)] as const);
  return Object.fromEntries(named.filter((_, party) => party !== link.self));
}
