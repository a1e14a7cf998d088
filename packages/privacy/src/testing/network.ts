import { randomBytes } from 'node:crypto';
import { type Frame, JobSpec, layTrees, MESSAGES, type MessageKind, readPacket, ShareAdder } from '@colonnade/protocol';
import type { Aggregator } from '../aggregation/aggregator.ts';
import { createAggregator } from '../aggregation/masked-aggregator.ts';
import { Identity } from '../channel/identity.ts';
import { SealedLink } from '../channel/sealed-link.ts';
import type { Session } from '../channel/session.ts';

export interface NetworkOptions {
  /** Keeps every frame that the relay takes or makes, in `frames`. */
  record?: boolean;
  /** Milliseconds for which the relay holds a frame. Frames from one party to another stay in order. */
  delay?(frame: Frame): number;
  drop?(frame: Frame): boolean;
  /** The packets that the relay passes on in place of a frame. */
  tamper?(frame: Frame): Uint8Array[];
  exchangeSecrets?: Uint8Array[];
}

/** Sessions for party1 … partyN, or for the parties of `spec`, who all trust each other. */
export function makeSessions(count: number, spec: Partial<JobSpec> = {}): Session[] {
  const parties =
    spec.parties ?? Object.fromEntries(Array.from({ length: count }, (_, i) => [`party${i + 1}`, 'data']));
  const names = Object.keys(parties);
  const identities = names.map(() => Identity.generate());
  const partners = Object.fromEntries(names.map((name, i) => [name, identities[i].publicKey]));
  const run = { job: 'job', attempt: 1, run: 7, spec: JobSpec.parse({ ...spec, parties }), trees: layTrees(count) };
  return names.map((name, i) => ({ ...run, name, partners, identity: identities[i].toJSON() }));
}

export async function openNetwork(count: number, options: NetworkOptions & { spec?: Partial<JobSpec> } = {}) {
  const network = new Network(makeSessions(count, options.spec), options);
  await Promise.all(network.links.map((link) => link.opened));
  return network;
}

/** Real sealed links in one process, around a relay that does what the coordinator does. */
export class Network {
  readonly links: SealedLink[];
  readonly frames: Frame[] = [];
  readonly #secrets: Uint8Array[];
  readonly #adder: ShareAdder;
  readonly #inFlight = new Map<string, Promise<unknown>>();
  #aggregators: Aggregator[] | undefined;

  /** `options` may be changed while the network runs. */
  constructor(
    readonly sessions: Session[],
    readonly options: NetworkOptions = {},
  ) {
    this.#adder = new ShareAdder(sessions.length);
    this.#secrets = options.exchangeSecrets ?? sessions.map(() => randomBytes(32));
    this.links = sessions.map(
      (session, i) => new SealedLink(session, (packet) => this.#take(packet), this.#secrets[i]),
    );
  }

  get aggregators(): Aggregator[] {
    this.#aggregators ??= this.links.map(createAggregator);
    return this.#aggregators;
  }

  /** Runs `play` for every party at once. If one throws, the links close, so that no other hangs. */
  each<T>(play: (link: SealedLink, aggregator: Aggregator) => T | Promise<T>): Promise<T[]> {
    const results = Promise.all(this.links.map(async (link, party) => play(link, this.aggregators[party])));
    results.catch((cause) => this.close(cause));
    return results;
  }

  /** All that `party` was sent, from the recorded frames, opened afresh with its own keys. */
  received(party: number): { from: number; kind: MessageKind; message: unknown }[] {
    const link = new SealedLink(this.sessions[party], () => {}, this.#secrets[party]);
    const messages: ReturnType<Network['received']> = [];
    for (const kind of Object.keys(MESSAGES) as MessageKind[]) {
      link.listen(kind, (message, from) => messages.push({ from, kind, message }));
    }
    for (const frame of this.frames) if (frame.to === party && frame.kind !== 'share') link.deliver(frame.bytes);
    link.close();
    return messages;
  }

  close(cause?: unknown): void {
    for (const link of this.links) link.close(cause);
  }

  #take(packet: Uint8Array): void {
    for (const frame of readPacket(packet)) {
      if (this.options.record) this.frames.push(frame);
      if (this.options.drop?.(frame)) continue;
      const route = `${frame.from} ${frame.to}`;
      const delay = this.options.delay?.(frame);
      const waited = delay && new Promise((resolve) => setTimeout(resolve, delay));
      const passed = Promise.all([this.#inFlight.get(route), waited]).then(() => this.#pass(frame));
      this.#inFlight.set(
        route,
        passed.catch((cause) => this.close(cause)),
      );
    }
  }

  #pass(frame: Frame): void {
    if (frame.kind === 'share') {
      const total = this.#adder.add(frame);
      if (total) this.#take(Buffer.concat(total));
    } else for (const packet of this.options.tamper?.(frame) ?? [frame.bytes]) this.links[frame.to].deliver(packet);
  }
}
