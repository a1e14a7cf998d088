import { ColonnadeError } from '@colonnade/protocol/errors';
import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import { checkLimit } from './limits.ts';
import { Pieces } from './pieces.ts';

const FRAME = 0xfd2fb528;
/** With any last four bits. */
const SKIPPABLE = 0x184d2a50;
const LARGEST_BLOCK = 128 * 1024;
const REPEATED_BYTE = 1;
/** The library may drop a bit of a longer distance, and then copies the wrong bytes. */
const LONGEST_MATCH_DISTANCE = 2 ** 26;

const { create64 } = await xxhash();

/**
 * The library allocates any window that a frame asks for, unpacks all that it is given at once, and checks no sums.
 * So frames are walked here, and it gets a block at a time.
 */
export async function* unzstd(chunks: AsyncIterable<Buffer>, name: string): AsyncIterable<Uint8Array> {
  const input = new Pieces(chunks, () => damaged(name));
  try {
    while (await input.has(1)) {
      const magic = await input.take(4);
      if (magic.readUInt32LE() === FRAME) yield* unpackFrame(magic, input, name);
      else if ((magic.readUInt32LE() & ~15) === SKIPPABLE) await input.skip((await input.take(4)).readUInt32LE());
      else throw damaged(name);
    }
  } finally {
    await input.close();
  }
}

async function* unpackFrame(magic: Buffer, input: Pieces, name: string): AsyncIterable<Uint8Array> {
  const { header, summed, size, windowSize } = await readHeader(input, name);
  const unpacked: Uint8Array[] = [];
  const decoder = new Decompress((block) => unpacked.push(block));
  const hash = create64();
  let [before, total] = [[magic, header], 0];
  for (let last = false; !last; before = []) {
    const head = await input.take(3);
    const bits = head.readUIntLE(0, 3);
    last = (bits & 1) === 1;
    if (bits >> 3 > LARGEST_BLOCK) throw damaged(name);
    const body = await input.take(((bits >> 1) & 3) === REPEATED_BYTE ? 1 : bits >> 3);
    const sum = await input.take(last && summed ? 4 : 0);
    try {
      decoder.push(Buffer.concat([...before, head, body, sum]), last);
    } catch {
      throw damaged(name);
    }
    for (const block of unpacked) {
      total += block.length;
      if (summed) hash.update(block);
    }
    if (Math.min(size ?? total, windowSize) > LONGEST_MATCH_DISTANCE) throw tooFar(name);
    if (sum.length > 0 && sum.readUInt32LE() !== Number(BigInt.asUintN(32, hash.digest()))) throw damaged(name);
    yield* unpacked.splice(0);
  }
  if (size !== undefined && size !== total) throw damaged(name);
}

/** RFC 8878, section 3.1.1.1. */
async function readHeader(input: Pieces, name: string) {
  const flags = await input.take(1);
  const single = (flags[0] & 32) !== 0;
  const window = await input.take(single ? 0 : 1);
  const dictionary = await input.take([0, 1, 2, 4][flags[0] & 3]);
  const stated = await input.take([single ? 1 : 0, 2, 4, 8][flags[0] >> 6]);
  if (dictionary.some((byte) => byte !== 0)) {
    const remedy = 'Unpack it with its dictionary first.';
    throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is compressed with a zstd dictionary.`, { remedy });
  }
  const size = stated.reduceRight((sum, byte) => sum * 256 + byte, 0) + (stated.length === 2 ? 256 : 0);
  const windowSize = single ? size : 2 ** (7 + (window[0] >> 3)) * (8 + (window[0] & 7));
  checkLimit('bytes in a zstd window', windowSize, name);
  return {
    header: Buffer.concat([flags, window, dictionary, stated]),
    summed: (flags[0] & 4) !== 0,
    size: stated.length > 0 ? size : undefined,
    windowSize,
  };
}

const tooFar = (name: string) =>
  new ColonnadeError('INPUT_TOO_LARGE', `${name} unpacks to over 64 MiB, and has a zstd window of over 64 MiB.`, {
    remedy: 'Unpack it, or compress it without --long and --ultra.',
  });

const damaged = (name: string) =>
  new ColonnadeError('FILE_DAMAGED', `${name} is compressed with zstd, but damaged or cut short.`);
