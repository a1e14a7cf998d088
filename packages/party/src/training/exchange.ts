import { type Aggregator, type Link, type Term, WIDE_LIMIT } from '@colonnade/privacy';
import { ColonnadeError, type Message, type MessageKind } from '@colonnade/protocol';
import type { Clock } from './clock.ts';

export type Total = Required<Term>;

/** The moments at which all parties act together, around the lead. */
export interface Exchange {
  readonly parties: number;
  readonly bytesSent: number;
  /** Sums a term for the lead, where the result is the total. */
  sum(term: Term): Promise<Total | undefined>;
  /** Gives all parties the lead's message. The others pass nothing. */
  announce<K extends MessageKind>(kind: K, message: Message<K> | undefined): Promise<Message<K>>;
}

export function federatedExchange(link: Link, aggregator: Aggregator, lead: number, clock: Clock): Exchange {
  const bytesBefore = link.bytesSent;
  return {
    parties: link.parties.length,
    get bytesSent() {
      return link.bytesSent - bytesBefore;
    },
    async sum(term) {
      clock.rounds++;
      if (link.self === lead) return clock.wait(aggregator.ask('job', term));
      aggregator.give('job', lead, term);
      return undefined;
    },
    async announce(kind, message) {
      if (message === undefined) return clock.wait(link.receive(lead, kind));
      link.broadcast(kind, message);
      return message;
    },
  };
}

/** A party that trains by itself. */
export const loneExchange: Exchange = {
  parties: 1,
  bytesSent: 0,
  sum: async ({ values = new Float64Array(), wide = new Float64Array() }) => ({ values, wide }),
  announce: async (_, message) => message as NonNullable<typeof message>,
};

/** Whether a masked sum can carry these as `wide` values. */
export const fitsWide = (wide: Float64Array): boolean => wide.every((value) => Math.abs(value) < WIDE_LIMIT);

/** Sums what only steers a step. Zeros stand in for values that do not fit: the checkpoint rejects a bad step anyway. */
export const sumProducts = (exchange: Exchange, wide: Float64Array): Promise<Total | undefined> =>
  exchange.sum({ wide: fitsWide(wide) ? wide : wide.fill(0) });

/** A schema cannot know how long a vector should be. */
export function ofLength(values: Float64Array | undefined, length: number): Float64Array {
  if (values?.length === length) return values;
  throw new ColonnadeError('BAD_TRAINING_MESSAGE');
}
