import { randomBytes } from 'node:crypto';
import type { Server as HttpServer } from 'node:http';
import type { Socket as Wire } from 'node:net';
import {
  ColonnadeError,
  MAX_PACKET_BYTES,
  MAX_PARTIES,
  type PartyEvent,
  PROOF_PURPOSE,
  PROTOCOL_VERSION,
  proofStatement,
  socketParser,
} from '@colonnade/protocol';
import { verifySignature } from '@colonnade/protocol/identity';
import { Server, type Socket } from 'socket.io';
import type { Settings } from '../settings.ts';
import type { Store } from '../store.ts';
import { Peer } from './peer.ts';

/** Room for connections that have not yet proved a key, beyond those that have. */
const MAX_UNPROVEN = 256;
/** So that one address cannot take them all, though every party of the largest job may dial twice from one host. */
const MAX_UNPROVEN_PER_ADDRESS = 2 * MAX_PARTIES;
const PROOF_MS = 20_000;
/** Engine.IO's pings wait behind data, so `Heartbeat` does their work and they are made rare. */
const ENGINE_PING_MS = 600_000;

/** A connected party that has proved its key. */
export interface Member {
  name: string;
  peer: Peer;
  capacity: number;
}

interface GateListener {
  joined(member: Member, unsettled: string[]): void;
  event(member: Member, event: PartyEvent): void;
  packet(member: Member, packet: Uint8Array): void;
  written(member: Member): void;
  left(member: Member, cause: ColonnadeError): void;
  turnedAway(cause: ColonnadeError): void;
}

interface GateOptions {
  settings: Settings;
  store: Store;
  /** Of the certificate that the server shows. */
  fingerprint: string;
}

/** Takes WebSocket connections, and lets through those that sign a challenge with an admitted key. */
export class Gate {
  readonly members = new Map<string, Member>();
  readonly #peers = new Set<Peer>();
  readonly #unproven = new Set<Wire>();
  readonly #io: Server;

  constructor(
    server: HttpServer,
    private readonly options: GateOptions,
    private readonly listener: GateListener,
  ) {
    this.#io = new Server(server, {
      transports: ['websocket'],
      parser: socketParser,
      serveClient: false,
      maxHttpBufferSize: MAX_PACKET_BYTES,
      connectTimeout: PROOF_MS,
      pingInterval: ENGINE_PING_MS,
      pingTimeout: ENGINE_PING_MS,
      allowRequest: ({ socket }, decide) => decide(null, this.#takeSlot(socket)),
    });
    this.#io.on('connection', (socket) => this.#challenge(socket));
  }

  close(): void {
    for (const peer of this.#peers) peer.drop(new ColonnadeError('COORDINATOR_LOST'));
    this.#io.engine.close();
  }

  #takeSlot(wire: Wire): boolean {
    const fromThere = [...this.#unproven].filter(({ remoteAddress }) => remoteAddress === wire.remoteAddress);
    if (this.#unproven.size >= MAX_UNPROVEN || fromThere.length >= MAX_UNPROVEN_PER_ADDRESS) return false;
    this.#unproven.add(wire);
    wire.once('close', () => this.#unproven.delete(wire));
    return true;
  }

  #challenge(socket: Socket): void {
    const { listener } = this;
    const nonce = randomBytes(32).toString('base64url');
    const deadline = setTimeout(() => peer.drop(new ColonnadeError('PARTY_SILENT')), PROOF_MS);
    let member: Member | undefined;
    const peer: Peer = new Peer(socket, this.options.settings, {
      event: (event) => {
        if (member) return listener.event(member, event);
        if (event.type !== 'prove') throw new ColonnadeError('BAD_EVENT');
        member = this.#admit(peer, nonce, event);
        clearTimeout(deadline);
        this.#unproven.delete(socket.request.socket);
        listener.joined(member, event.unsettled);
      },
      packet: (packet) => {
        if (!member) throw new ColonnadeError('BAD_EVENT');
        listener.packet(member, packet);
      },
      written: () => member && listener.written(member),
      closed: (cause) => {
        clearTimeout(deadline);
        this.#peers.delete(peer);
        if (!member) return listener.turnedAway(cause);
        this.members.delete(member.name);
        listener.left(member, cause.at(member.name));
      },
    });
    this.#peers.add(peer);
    peer.send({ type: 'challenge', version: PROTOCOL_VERSION, nonce });
  }

  #admit(peer: Peer, nonce: string, proof: PartyEvent<'prove'>): Member {
    const { store, settings, fingerprint } = this.options;
    const statement = proofStatement(fingerprint, nonce, proof.party);
    const signature = Buffer.from(proof.signature, 'base64url');
    if (!verifySignature(proof.publicKey, PROOF_PURPOSE, statement, signature))
      throw new ColonnadeError('NOT_ADMITTED');
    store.admit(proof.party, proof.publicKey, proof.invitation);
    // The earlier connection is most likely a dead one that nobody has noticed yet.
    this.members.get(proof.party)?.peer.drop(new ColonnadeError('PARTY_REPLACED'));
    const member = { name: proof.party, peer, capacity: proof.capacity };
    this.members.set(member.name, member);
    peer.send({
      type: 'welcome',
      heartbeatSeconds: settings.heartbeatSeconds,
      silenceSeconds: settings.silenceSeconds,
    });
    return member;
  }
}
