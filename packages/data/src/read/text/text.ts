import { isUtf8 } from 'node:buffer';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { quote } from '../../wording.ts';
import type { Bytes } from '../bytes.ts';
import { checkLimit } from '../limits.ts';
import { guessLegacyEncoding, markedEncoding } from './charset.ts';

export const LF = 0x0a;
export const CR = 0x0d;

/** A text file as UTF-8, in blocks of whole lines. Every block ends with a line end. */
export interface Text {
  name: string;
  encoding: string;
  /** Counted beforehand, so that a reader can refuse a file or allocate for it at once. */
  lines: number;
  head: Buffer;
  blocks(): AsyncIterable<Buffer>;
  warnings: string[];
}

export async function openText(bytes: Bytes, given?: string): Promise<Text> {
  const { name } = bytes;
  const declared = markedEncoding(bytes.head) ?? given;
  const text = await survey(bytes, declared ?? 'utf-8');
  if (typeof text !== 'number') return text;
  if (declared) throw invalid(name, declared, text);
  const encoding = await guessLegacyEncoding(bytes, text);
  const legacy = await survey(bytes, encoding);
  if (typeof legacy === 'number') throw invalid(name, encoding, legacy);
  return { ...legacy, warnings: [`${name} is not UTF-8, and was read as ${encoding}; --encoding names another.`] };
}

const invalid = (name: string, encoding: string, line: number) =>
  new ColonnadeError('ENCODING_UNCLEAR', `Line ${line} of ${name} is not valid ${encoding}.`);

/** Returns the first line that is not in this encoding, if there is one. */
async function survey(bytes: Bytes, encoding: string): Promise<Text | number> {
  const { name } = bytes;
  const native = /^utf-?8(-sig)?$/i.test(encoding);
  const blocks = () => wholeLines(native ? bytes.chunks() : transcode(bytes, encoding), name);
  let head: Buffer | undefined;
  let lines = 0;
  for await (const block of blocks()) {
    if (block.includes(0)) {
      const reason = `${name} is not text: line ${lines + countLines(block.subarray(0, block.indexOf(0))) + 1} holds a zero byte.`;
      throw new ColonnadeError('FORMAT_UNKNOWN', reason);
    }
    // A decoder marks what it cannot read with U+FFFD.
    if (native ? !isUtf8(block) : block.includes('\uFFFD')) {
      const decoded = Buffer.from(block.toString());
      return lines + countLines(decoded.subarray(0, decoded.indexOf('\uFFFD'))) + 1;
    }
    head ??= block;
    lines += countLines(block);
    checkLimit('rows', lines - 1, name);
  }
  return { name, encoding, lines, head: head ?? Buffer.alloc(0), blocks, warnings: [] };
}

async function* transcode(bytes: Bytes, encoding: string): AsyncIterable<Buffer> {
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding) || /^(hex|base64)$/i.test(encoding)) {
    throw new ColonnadeError('BAD_OPTION', `The encoding ${quote(encoding)} is unknown.`, {
      remedy: 'Give one such as utf-8, utf-16le, windows-1252 or gbk.',
    });
  }
  const decoder = iconv.getDecoder(encoding);
  // A chunk may end within a surrogate pair.
  let rest = '';
  for await (const chunk of bytes.chunks()) {
    const text = rest + decoder.write(chunk);
    rest = /[\uD800-\uDBFF]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - rest.length));
  }
  yield Buffer.from(rest + (decoder.end() ?? ''));
}

async function* wholeLines(chunks: AsyncIterable<Buffer>, name: string): AsyncIterable<Buffer> {
  let pending: Buffer[] = [];
  let size = 0;
  let first = true;
  const join = (last: Buffer) => {
    let block = pending.length > 0 ? Buffer.concat([...pending, last]) : last;
    while (first && block[0] === 0xef && block[1] === 0xbb && block[2] === 0xbf) block = block.subarray(3);
    [pending, size, first] = [[], 0, false];
    return block;
  };
  for await (const chunk of chunks) {
    // A last CR may be half of a CR LF.
    const end = Math.max(chunk.lastIndexOf(LF), chunk.subarray(0, -1).lastIndexOf(CR)) + 1;
    if (end > 0) yield join(chunk.subarray(0, end));
    pending.push(chunk.subarray(end));
    size += chunk.length - end;
    checkLimit('bytes in a line', size, name);
  }
  if (size > 0) yield join(Buffer.of(LF));
}

function countLines(block: Buffer): number {
  let lines = 0;
  for (let at = block.indexOf(LF); at >= 0; at = block.indexOf(LF, at + 1)) lines++;
  for (let at = block.indexOf(CR); at >= 0; at = block.indexOf(CR, at + 1)) if (block[at + 1] !== LF) lines++;
  return lines;
}
