import {
  badFrame,
  ColonnadeError,
  causeOf,
  errorOf,
  type Frame,
  Packer,
  type PartyEvent,
  readPacket,
  ShareAdder,
  WINDOW_BYTES,
} from '@colonnade/protocol';
import type { Member } from './gate.ts';

/** Credit goes back in lumps. What is left of the window must still hold the largest packet. */
const CREDIT_BYTES = WINDOW_BYTES / 4;

export type RunReport = PartyEvent<'progress' | 'kept' | 'done'>;

/** The job or scoring session that a run serves. Parties are given by their place in it. */
export interface RunOwner {
  report(party: number, report: RunReport): void;
  sent?(party: number, bytes: number): void;
  failed(cause: ColonnadeError): void;
}

/** Relays frames among a fixed set of connections. It reads nothing of a sealed frame but its header. */
export class Run {
  readonly #packers: Packer[];
  readonly #adder: ShareAdder;
  /** For each sender, the bytes that it has not been given credit for. */
  readonly #owed: number[];

  constructor(
    readonly number: number,
    readonly members: readonly Member[],
    private readonly owner: RunOwner,
    private readonly relay: { maxQueuedBytes: number; forget(): void },
  ) {
    this.#packers = members.map((member) => new Packer((packet) => member.peer.sendPacket(packet)));
    this.#adder = new ShareAdder(members.length);
    this.#owed = members.map(() => 0);
  }

  /** A bad packet fails this run, and leaves the sender's other runs alone. */
  take(sender: number, packet: Uint8Array): void {
    try {
      this.#owed[sender] += packet.length;
      if (this.#owed[sender] > WINDOW_BYTES) throw new ColonnadeError('FLOODING');
      for (const frame of readPacket(packet)) this.#route(sender, frame);
    } catch (error) {
      this.owner.failed(ColonnadeError.from(error).at(this.members[sender].name));
      return;
    }
    this.owner.sent?.(sender, packet.length);
    this.giveCredit();
  }

  hear(sender: number, event: RunReport | PartyEvent<'failed'>): void {
    if (event.type !== 'failed') {
      this.owner.report(sender, event);
      return;
    }
    const blamed = this.members.find(({ name }) => name === event.cause.party) ?? this.members[sender];
    this.owner.failed(errorOf({ code: event.cause.code, party: blamed.name }));
  }

  /** Senders get no credit while any receiver is behind, which bounds what the coordinator holds for it. */
  giveCredit(): void {
    if (this.#owed.every((bytes) => bytes < CREDIT_BYTES)) return;
    // Frames that are still being gathered count too.
    for (const packer of this.#packers) packer.flush();
    if (this.members.some(({ peer }) => peer.connected && peer.backlog > this.relay.maxQueuedBytes)) return;
    for (const [sender, bytes] of this.#owed.entries()) {
      if (bytes < CREDIT_BYTES) continue;
      this.#owed[sender] = 0;
      this.members[sender].peer.send({ type: 'credit', run: this.number, bytes });
    }
  }

  close(cause?: ColonnadeError): void {
    this.relay.forget();
    for (const { peer } of this.members) peer.send({ type: 'stop', run: this.number, cause: cause && causeOf(cause) });
  }

  #route(sender: number, frame: Frame): void {
    if (frame.run !== this.number || frame.from !== sender) throw badFrame('A frame names another run or sender.');
    if (frame.to >= this.members.length || frame.to === sender) throw badFrame('A frame is misaddressed.');
    if (frame.kind === 'total') throw badFrame('Only the coordinator sends totals.');
    if (frame.kind !== 'share') {
      this.#packers[frame.to].add(frame.bytes);
      return;
    }
    const total = this.#adder.add(frame);
    if (total) this.#packers[frame.to].add(...total);
  }
}
