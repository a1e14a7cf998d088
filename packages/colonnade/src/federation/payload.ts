// An IPC message is copied three times on its way into a thread, which a large table cannot afford. A payload's
// typed arrays follow it as raw bytes, and are read straight into shared memory, which a thread takes with no copy.
import { read } from 'node:fs';
import type { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { DefaultDeserializer, DefaultSerializer } from 'node:v8';
import { bytesOf } from '@colonnade/protocol';

const ARRAYS: (new (buffer: SharedArrayBuffer) => ArrayBufferView)[] = [
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  BigInt64Array,
  BigUint64Array,
];
const MOST_READ = 2 ** 30;

class Packer extends DefaultSerializer {
  readonly arrays: ArrayBufferView[] = [];

  _writeHostObject(array: ArrayBufferView): void {
    const type = ARRAYS.findIndex((kind) => array instanceof kind);
    if (type < 0) throw new TypeError('A payload holds plain data only.');
    this.writeUint32(type);
    this.writeDouble(array.byteLength);
    this.arrays.push(array);
  }
}

class Unpacker extends DefaultDeserializer {
  readonly arrays: ArrayBufferView[] = [];

  _readHostObject(): ArrayBufferView {
    const array = new ARRAYS[this.readUint32()](new SharedArrayBuffer(this.readDouble()));
    this.arrays.push(array);
    return array;
  }
}

/** Throws on what cannot be cloned, before it writes anything. */
export function sendPayload(stream: Writable, value: unknown): void {
  const packer = new Packer();
  packer.writeHeader();
  packer.writeValue(value);
  const head = packer.releaseBuffer();
  for (const part of [Float64Array.of(head.length), head, ...packer.arrays]) stream.write(bytesOf(part));
  stream.end();
}

export async function receivePayload<Value>(descriptor: number): Promise<Value> {
  const [length] = await fill(descriptor, new Float64Array(1));
  const unpacker = new Unpacker(await fill(descriptor, Buffer.alloc(length)));
  unpacker.readHeader();
  const value = unpacker.readValue();
  for (const array of unpacker.arrays) await fill(descriptor, array);
  return value;
}

async function fill<View extends ArrayBufferView>(descriptor: number, view: View): Promise<View> {
  for (let rest = bytesOf(view); rest.length > 0; ) {
    const { bytesRead } = await promisify(read)(descriptor, rest, 0, Math.min(rest.length, MOST_READ), null);
    if (bytesRead === 0) throw new Error('The payload was cut short.');
    rest = rest.subarray(bytesRead);
  }
  return view;
}
