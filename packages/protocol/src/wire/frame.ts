import { ColonnadeError } from '../errors/index.ts';

/** Both ends of a connection, and all parties of a job, must speak the same one. */
export const PROTOCOL_VERSION = 2;

export const FRAME_HEADER_BYTES = 12;
/** Longer messages and sums are cut into pieces of this size. */
export const CHUNK_BYTES = 256 * 1024;
/** A chunk with its seal, or with its sum's header. */
export const MAX_BODY_BYTES = CHUNK_BYTES + 16;
/** Below socket.io's default limit of a million bytes. */
export const MAX_PACKET_BYTES = 960 * 1024;

/** `from` in the frames that the coordinator makes itself. */
export const COORDINATOR = 255;

/** `hello` and `sealed` are relayed as they are. The coordinator adds `share` frames, and sends their `total`. */
const KINDS = ['hello', 'sealed', 'share', 'total'] as const;
export type FrameKind = (typeof KINDS)[number];

/** What travels in the clear. Parties are numbered by their place in the job spec. */
interface FrameHeader {
  /** The coordinator's number for one attempt of one job, below 2^32. */
  run: number;
  from: number;
  to: number;
  kind: FrameKind;
}

export interface Frame extends FrameHeader {
  body: Uint8Array;
  /** Header and body, ready to be relayed. Like `body`, a view that keeps its whole packet alive. */
  bytes: Uint8Array;
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const lengthOf = (parts: readonly Uint8Array[]): number => parts.reduce((sum, part) => sum + part.length, 0);

/** The parts of a frame, for a `Packer`. */
export function frameParts({ run, from, to, kind }: FrameHeader, body: readonly Uint8Array[]): Uint8Array[] {
  const header = Buffer.allocUnsafe(FRAME_HEADER_BYTES);
  header.writeUInt32LE(lengthOf(body), 0);
  header.writeUInt32LE(run, 4);
  header[8] = from;
  header[9] = to;
  header[10] = KINDS.indexOf(kind) + 1;
  header[11] = 0;
  return [header, ...body];
}

/** The frames of a packet, as views. Throws `BAD_FRAME` unless the whole packet is well formed. */
export function readPacket(packet: Uint8Array): Frame[] {
  if (packet.length > MAX_PACKET_BYTES) throw badFrame(`A packet is longer than ${MAX_PACKET_BYTES} bytes.`);
  const view = viewOf(packet);
  const frames: Frame[] = [];
  for (let start = 0; start < packet.length; ) {
    const bodyStart = start + FRAME_HEADER_BYTES;
    if (bodyStart > packet.length) throw badFrame("A packet ends inside a frame's header.");
    const end = bodyStart + view.getUint32(start, true);
    if (end - bodyStart > MAX_BODY_BYTES) throw badFrame(`A frame's body is longer than ${MAX_BODY_BYTES} bytes.`);
    if (end > packet.length) throw badFrame("A packet ends inside a frame's body.");
    const kind = KINDS[view.getUint16(start + 10, true) - 1];
    if (!kind) throw badFrame('A frame is of an unknown kind.');
    frames.push({
      run: view.getUint32(start + 4, true),
      from: packet[start + 8],
      to: packet[start + 9],
      kind,
      body: packet.subarray(bodyStart, end),
      bytes: packet.subarray(start, end),
    });
    start = end;
  }
  return frames;
}

export const badFrame = (reason: string): ColonnadeError => new ColonnadeError('BAD_FRAME', reason);
