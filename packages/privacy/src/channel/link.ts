import type { Message, MessageKind } from '@colonnade/protocol';

/** Ordered, sealed messages between the parties of one job. A party is its place in `parties`. */
export interface Link {
  readonly self: number;
  readonly parties: readonly string[];
  /** All that this party has put on the wire, headers and seals included. */
  readonly bytesSent: number;
  /** Rejects with the cause once the link fails or closes, as does every pending `receive`. */
  readonly closed: Promise<never>;

  /** Reads `message` before it returns, so the caller may reuse its buffers. */
  send<K extends MessageKind>(to: number, kind: K, message: Message<K>): void;
  /** Sends to every other party. */
  broadcast<K extends MessageKind>(kind: K, message: Message<K>): void;
  /** The next message of this kind from this party, whether or not it has already arrived. */
  receive<K extends MessageKind>(from: number, kind: K): Promise<Message<K>>;
  /**
   * Hands over each message of this kind, those waiting first, until the returned function is called.
   * An error thrown by `handler` fails the link.
   */
  listen<K extends MessageKind>(kind: K, handler: (message: Message<K>, from: number) => void): () => void;
}

export function othersOf({ self, parties }: Pick<Link, 'self' | 'parties'>): number[] {
  return [...parties.keys()].filter((party) => party !== self);
}
