// Cuts an Arrow stream into its messages. The library wants a stream whole, and trusts every length in it.
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { Bytes } from './bytes.ts';
import { checkLimit } from './limits.ts';
import { Pieces } from './pieces.ts';

export interface Message {
  kind: 'schema' | 'dictionary' | 'batch';
  /** The whole message, as the library reads it. */
  parts: Buffer[];
  size: number;
  rows: number;
  /** Of a dictionary, and whether it adds to the last one with this ID. */
  id?: number;
  isDelta?: boolean;
}

/** Throws a plain Error for damage. */
export async function* messagesOf({ name, chunks }: Bytes): AsyncIterable<Message> {
  // The format lets a stream just stop, but one that was cut between two batches would then pass for whole.
  const input = new Pieces(chunks(), () => new Error('it stops before its end marker'));
  try {
    for (;;) {
      const prefix = await input.take(8);
      const length = prefix.readUInt32LE(4);
      if (prefix.readInt32LE() !== -1 || length % 8 !== 0) throw new Error('a message has no proper start');
      if (length === 0) break;
      if (length > MOST_METADATA) throw inconsistent();
      const metadata = await input.take(length);
      const message = new Flat(metadata, metadata.readUInt32LE());
      const bodyLength = message.long(3);
      if (bodyLength % 8 !== 0) throw inconsistent();
      checkLimit('bytes held at once', bodyLength, `a batch of ${name}`);
      const header = headerOf(message, bodyLength, name);
      yield { ...header, parts: [prefix, metadata, await input.take(bodyLength)], size: length + bodyLength };
    }
    if (await input.has(1)) throw new Error('more follows its end marker');
  } finally {
    await input.close();
  }
}

const MOST_METADATA = 2 ** 26;
const BIG_ENDIAN = 1;
const UNION = 14;
const inconsistent = () => new Error('its sizes do not add up');

/** Fields are numbered as in Arrow's Message.fbs and Schema.fbs. */
function headerOf(message: Flat, bodyLength: number, name: string): Omit<Message, 'parts' | 'size'> {
  const [type, header] = [message.byte(1), message.table(2)];
  message.vector(4, 4);
  if (header && type === 1) {
    header.vector(2, 4);
    if (header.byte(0) === BIG_ENDIAN) throw new Error('its numbers are big-endian');
    checkFields(header.tables(1), name);
    return { kind: 'schema', rows: 0 };
  }
  const batch = type === 2 ? header?.table(1) : header;
  if (!header || !batch || (type !== 2 && type !== 3)) throw new Error('a message is of an unknown type');
  if (batch.table(3)) {
    const remedy = 'Write it without compression. The whole stream may then be compressed with gzip or zstd.';
    throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is an Arrow stream with compressed buffers.`, { remedy });
  }
  batch.vector(1, 16);
  const buffers = batch.vector(2, 16);
  for (const at of batch.vector(4, 8)) if (batch.longAt(at) > buffers.length) throw inconsistent();
  for (const at of buffers) if (batch.longAt(at) + batch.longAt(at + 8) > bodyLength) throw inconsistent();
  if (type === 3) return { kind: 'batch', rows: batch.long(0) };
  for (const at of batch.vector(1, 16)) checkLimit('rows', batch.longAt(at), `a dictionary of ${name}`);
  return { kind: 'dictionary', rows: 0, id: header.long(0), isDelta: header.byte(2) !== 0 };
}

/** Fields may share their children, so a few bytes can stand for any number of them. */
function checkFields(fields: Flat[], name: string): void {
  for (const field of fields) {
    if (field.byte(2) === UNION) field.table(3)?.vector(1, 4);
    field.vector(6, 4);
    for (const child of field.tables(5)) checkLimit('columns', fields.push(child), name);
  }
}

/** A table of a FlatBuffer. Reading outside the bytes throws. */
class Flat {
  constructor(
    private readonly bytes: Buffer,
    private readonly at: number,
  ) {}

  byte(field: number): number {
    const at = this.#place(field);
    return at && this.bytes.readUInt8(at);
  }

  long(field: number): number {
    const at = this.#place(field);
    return at && this.longAt(at);
  }

  longAt(at: number): number {
    return Number(this.bytes.readBigUInt64LE(at));
  }

  table(field: number): Flat | undefined {
    const at = this.#place(field);
    return at ? new Flat(this.bytes, this.#follow(at)) : undefined;
  }

  tables(field: number): Flat[] {
    return this.vector(field, 4).map((at) => new Flat(this.bytes, this.#follow(at)));
  }

  /** Where each element lies. */
  vector(field: number, stride: number): number[] {
    const at = this.#place(field);
    if (!at) return [];
    const start = this.#follow(at) + 4;
    const length = this.bytes.readUInt32LE(start - 4);
    if (start + length * stride > this.bytes.length) throw inconsistent();
    return Array.from({ length }, (_, index) => start + index * stride);
  }

  #follow(at: number): number {
    return at + this.bytes.readUInt32LE(at);
  }

  /** 0 for a field that is left out. */
  #place(field: number): number {
    const { bytes, at } = this;
    const layout = at - bytes.readInt32LE(at);
    const offset = 4 + 2 * field < bytes.readUInt16LE(layout) ? bytes.readUInt16LE(layout + 4 + 2 * field) : 0;
    return offset && at + offset;
  }
}
