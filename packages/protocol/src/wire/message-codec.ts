import { ColonnadeError } from '../errors/index.ts';
import { MESSAGES, type Message, type MessageKind } from '../messages/index.ts';
import { badFrame, lengthOf, viewOf } from './frame.ts';
import { bytesOf } from './words.ts';

export const MAX_MESSAGE_BYTES = 2 ** 30;

/** For a sender, before a message or a summand goes out. */
export function checkSendable(bytes: number): void {
  if (bytes <= MAX_MESSAGE_BYTES) return;
  const reason = 'The job needs a message of over 1 GiB, which is more than parties can send each other.';
  throw new ColonnadeError('INPUT_TOO_LARGE', reason, { remedy: 'Use fewer rows or classes in one job.' });
}

/** The message's whole length, then that of its JSON. */
const PREFIX_BYTES = 8;
const PADDING = new Uint8Array(8);

type Envelope = [
  kind: string,
  fields: Record<string, unknown>,
  binary: [name: string, type: 'bytes' | 'floats', length: number][],
];

interface Decoded {
  kind: MessageKind;
  message: Message<MessageKind>;
}

/** Everything starts on a multiple of 8 bytes, so that a receiver can read floats in place. */
const padded = (length: number) => Math.ceil(length / 8) * 8;

/** A message as parts to be sent in order. Binary fields are views, not copies. */
export function encodeMessage<K extends MessageKind>(kind: K, message: Message<K>): Uint8Array[] {
  const envelope: Envelope = [kind, {}, []];
  const binary: Uint8Array[] = [];
  for (const [name, value] of Object.entries<unknown>(message)) {
    if (!ArrayBuffer.isView(value)) {
      envelope[1][name] = value;
      continue;
    }
    envelope[2].push([name, value instanceof Float64Array ? 'floats' : 'bytes', value.byteLength]);
    binary.push(bytesOf(value));
    if (value.byteLength % 8 !== 0) binary.push(PADDING.subarray(value.byteLength % 8));
  }
  const json = JSON.stringify(envelope);
  const jsonBytes = Buffer.byteLength(json);
  const head = Buffer.allocUnsafe(PREFIX_BYTES + padded(jsonBytes)).fill(0);
  const length = head.length + lengthOf(binary);
  checkSendable(length);
  head.writeUInt32LE(length, 0);
  head.writeUInt32LE(jsonBytes, 4);
  head.write(json, PREFIX_BYTES);
  return [head, ...binary];
}

/** Finds the messages in one sender's stream, wherever it was cut into chunks of whole 8-byte words. */
export class MessageReader {
  #partial: Uint8Array | undefined;
  #filled = 0;

  /** The messages that `chunk` completes, each checked against its schema. They may be views of `chunk`. */
  read(chunk: Uint8Array): Decoded[] {
    if (chunk.length % 8 !== 0) throw badFrame('A sealed frame holds no whole words.');
    const messages: Decoded[] = [];
    for (let rest = chunk.byteOffset % 8 === 0 ? chunk : new Uint8Array(chunk); rest.length > 0; ) {
      const length = this.#partial?.length ?? announcedLength(rest);
      const piece = rest.subarray(0, length - this.#filled);
      rest = rest.subarray(piece.length);
      const whole = piece.length === length ? piece : this.#gather(piece, length);
      if (whole) messages.push(decode(whole));
    }
    return messages;
  }

  #gather(piece: Uint8Array, length: number): Uint8Array | undefined {
    const message = this.#partial ?? new Uint8Array(length);
    message.set(piece, this.#filled);
    this.#filled = (this.#filled + piece.length) % length;
    this.#partial = this.#filled > 0 ? message : undefined;
    return this.#partial ? undefined : message;
  }
}

function announcedLength(bytes: Uint8Array): number {
  const length = viewOf(bytes).getUint32(0, true);
  if (length <= PREFIX_BYTES || length > MAX_MESSAGE_BYTES || length % 8 !== 0) {
    throw badFrame('A message announces an impossible length.');
  }
  return length;
}

function decode(bytes: Uint8Array): Decoded {
  const jsonBytes = viewOf(bytes).getUint32(4, true);
  const [kind, fields, binary] = parseEnvelope(bytes.subarray(PREFIX_BYTES, PREFIX_BYTES + jsonBytes));
  if (!isKind(kind)) throw badFrame('A message is of an unknown kind.');
  let offset = PREFIX_BYTES + padded(jsonBytes);
  for (const [name, type, length] of binary) {
    const fits = offset + length <= bytes.length && (type === 'bytes' || length % 8 === 0);
    if (!fits || name in fields) throw badFrame(`A ${kind} message has a malformed binary field.`);
    const start = bytes.byteOffset + offset;
    fields[name] =
      type === 'bytes'
        ? new Uint8Array(bytes.buffer, start, length)
        : new Float64Array(bytes.buffer, start, length / 8);
    offset += padded(length);
  }
  const parsed = MESSAGES[kind].safeParse(fields);
  // The schema's own complaint may quote the message, so it is left out.
  if (!parsed.success || offset !== bytes.length) throw badFrame(`A ${kind} message does not match its schema.`);
  return { kind, message: parsed.data };
}

const isKind = (kind: string): kind is MessageKind => Object.hasOwn(MESSAGES, kind);

function parseEnvelope(json: Uint8Array): Envelope {
  try {
    const envelope: unknown = JSON.parse(Buffer.from(json.buffer, json.byteOffset, json.length).toString());
    if (isEnvelope(envelope)) return envelope;
  } catch {
    // The parser's complaint would quote the message.
  }
  throw badFrame('A message has a malformed envelope.');
}

// By hand, since a schema for this costs as much as opening the seal, on every message.
function isEnvelope(value: unknown): value is Envelope {
  if (!isTriple(value)) return false;
  const [kind, fields, binary] = value;
  const isObject = typeof fields === 'object' && fields !== null && !Array.isArray(fields);
  return typeof kind === 'string' && isObject && Array.isArray(binary) && binary.every(isBinaryField);
}

function isBinaryField(value: unknown): boolean {
  if (!isTriple(value)) return false;
  const [name, type, length] = value;
  const isLength = Number.isSafeInteger(length) && Number(length) >= 0;
  return typeof name === 'string' && (type === 'bytes' || type === 'floats') && isLength;
}

const isTriple = (value: unknown): value is unknown[] => Array.isArray(value) && value.length === 3;
