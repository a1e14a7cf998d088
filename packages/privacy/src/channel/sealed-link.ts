import { randomBytes } from 'node:crypto';
import {
  badFrame,
  COORDINATOR,
  ColonnadeError,
  checkTrees,
  encodeMessage,
  type Frame,
  type FrameKind,
  frameParts,
  lengthOf,
  type Message,
  type MessageKind,
  MessageReader,
  Packer,
  readPacket,
} from '@colonnade/protocol';
import { Handshake, type PairKeys } from './handshake.ts';
import { type Link, othersOf } from './link.ts';
import { Mailbox } from './mailbox.ts';
import { KEY_BYTES } from './raw-keys.ts';
import { Opener, Sealer } from './seals.ts';
import type { Session } from './session.ts';

interface Channel {
  keys: PairKeys;
  sealer: Sealer;
  opener: Opener;
  reader: MessageReader;
}

/** A `Link` over any transport that carries packets in order, and is trusted with nothing. */
export class SealedLink implements Link {
  readonly self: number;
  readonly parties: readonly string[];
  /** Nothing may be sent before this resolves, when every partner has proved its identity and the same session. */
  readonly opened: Promise<void>;
  readonly closed: Promise<never>;

  readonly #handshake: Handshake;
  readonly #packer: Packer;
  readonly #channels = new Map<number, Channel>();
  readonly #mailboxes = new Map<MessageKind, Mailbox<unknown>>();
  readonly #totals = new Mailbox<Uint8Array>();
  #reject: (cause: Error) => void = () => {};
  #cause: ColonnadeError | undefined;
  #flushing: NodeJS.Immediate | undefined;
  #bytesSent = 0;

  /**
   * Sends this party's hello. `send` may transfer a packet's buffer. Only tests and test vectors give `exchangeSecret`:
   * using one twice would repeat nonces and masks.
   */
  constructor(
    readonly session: Session,
    send: (packet: Buffer<ArrayBuffer>) => void,
    exchangeSecret: Uint8Array = randomBytes(KEY_BYTES),
  ) {
    this.#handshake = new Handshake(session, exchangeSecret);
    this.self = this.#handshake.self;
    this.parties = this.#handshake.parties;
    checkTrees(session.trees, this.parties.length);
    this.#packer = new Packer((packet) => this.#guard(() => send(packet)));
    this.closed = new Promise((_, reject) => {
      this.#reject = reject;
    });
    this.opened = Promise.all(othersOf(this).map((from) => this.receive(from, 'link.ready'))).then(() => {});
    for (const outcome of [this.opened, this.closed]) outcome.catch(() => {});
    for (const to of othersOf(this)) this.sendFrame(to, 'hello', [this.#handshake.hello]);
  }

  get bytesSent(): number {
    return [...this.#channels.values()].reduce((sum, { sealer }) => sum + sealer.pendingBytes, this.#bytesSent);
  }

  send<K extends MessageKind>(to: number, kind: K, message: Message<K>): void {
    this.#write([to], encodeMessage(kind, message));
  }

  broadcast<K extends MessageKind>(kind: K, message: Message<K>): void {
    this.#write(othersOf(this), encodeMessage(kind, message));
  }

  receive<K extends MessageKind>(from: number, kind: K): Promise<Message<K>> {
    return this.#cause ? Promise.reject(this.#cause) : this.#mailbox(kind).receive(from);
  }

  listen<K extends MessageKind>(kind: K, handler: (message: Message<K>, from: number) => void): () => void {
    return this.#listenTo(this.#mailbox(kind), handler);
  }

  /** As `listen`, for the bodies of the coordinator's `total` frames. */
  listenForTotals(handler: (body: Uint8Array) => void): void {
    this.#listenTo(this.#totals, handler);
  }

  /** Takes a packet from the transport. It never throws: a bad packet fails the link. */
  deliver(packet: Uint8Array): void {
    this.#guard(() => {
      for (const frame of readPacket(packet)) if (!this.#cause) this.#take(frame);
    });
  }

  /** Sends now what would go at the end of this turn of the event loop. Call it before long work or an exit. */
  flush(): void {
    clearImmediate(this.#flushing);
    this.#flushing = undefined;
    for (const { sealer } of this.#channels.values()) sealer.finish();
    this.#packer.flush();
  }

  /** Sends what is queued, then rejects all that waits. Later messages, in or out, are dropped. */
  close(cause: unknown = new ColonnadeError('LINK_CLOSED')): void {
    this.flush();
    if (this.#cause) return;
    this.#cause = ColonnadeError.from(cause);
    this.#reject(this.#cause);
    for (const mailbox of [this.#totals, ...this.#mailboxes.values()]) mailbox.close(this.#cause);
  }

  /** A key that only this party and `peer` hold, for this run and the use that `label` names. */
  pairKey(peer: number, label: string): Buffer {
    return this.#channel(peer).keys(label);
  }

  /** Sends a body as it is, with no seal. It must not change afterwards. */
  sendFrame(to: number, kind: FrameKind, body: Uint8Array[]): void {
    if (this.#cause) return;
    const parts = frameParts({ run: this.session.run, from: this.self, to, kind }, body);
    this.#bytesSent += lengthOf(parts);
    this.#packer.add(...parts);
  }

  #write(receivers: number[], parts: Uint8Array[]): void {
    if (this.#cause) return;
    for (const to of receivers) {
      const { sealer } = this.#channel(to);
      for (const part of parts) sealer.write(part);
    }
    this.#flushing ??= setImmediate(() => this.flush());
  }

  #take({ run, from, to, kind, body }: Frame): void {
    if (run !== this.session.run || to !== this.self) throw badFrame('A frame was meant for another run or party.');
    const pairwise = this.session.spec.aggregation === 'pairwise';
    if (kind === 'total' && from === COORDINATOR && pairwise) this.#totals.put(from, body);
    else if (from === this.self || from >= this.parties.length) throw badFrame('A frame comes from no partner.');
    else if (kind === 'hello' && !this.#channels.has(from)) this.#greet(from, body);
    else if (kind === 'sealed' && this.#channels.has(from)) this.#open(from, body);
    else throw badFrame(`A ${kind} frame from ${this.parties[from]} came out of turn.`);
  }

  #greet(peer: number, hello: Uint8Array): void {
    const keys = this.#handshake.accept(peer, hello);
    this.#channels.set(peer, {
      keys,
      sealer: new Sealer(keys(`seal ${this.self} ${peer}`), (body) => this.sendFrame(peer, 'sealed', body)),
      opener: new Opener(keys(`seal ${peer} ${this.self}`)),
      reader: new MessageReader(),
    });
    this.send(peer, 'link.ready', {});
  }

  #open(from: number, body: Uint8Array): void {
    const { opener, reader } = this.#channel(from);
    const content = opener.open(body);
    if (!content) {
      const reason = `A frame from ${this.parties[from]} was altered, replayed, reordered or lost on its way.`;
      throw new ColonnadeError('FRAME_FORGED', reason);
    }
    for (const { kind, message } of reader.read(content)) if (!this.#cause) this.#mailbox(kind).put(from, message);
  }

  #channel(peer: number): Channel {
    const channel = this.#channels.get(peer);
    if (!channel) throw new ColonnadeError('INTERNAL', `No channel to party ${peer} is open.`);
    return channel;
  }

  #mailbox<K extends MessageKind>(kind: K): Mailbox<Message<K>> {
    if (!this.#mailboxes.has(kind)) this.#mailboxes.set(kind, new Mailbox());
    return this.#mailboxes.get(kind) as Mailbox<Message<K>>;
  }

  #listenTo<T>(mailbox: Mailbox<T>, handler: (message: T, from: number) => void): () => void {
    const stop = mailbox.listen(handler);
    this.#guard(() => mailbox.handOver());
    return stop;
  }

  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.close(error);
    }
  }
}
