// The hash chain of an audit log. docs/audit.md describes it for those who recompute it.
import { createHash } from 'node:crypto';
import { ColonnadeError } from '@colonnade/protocol/errors';

/** What the first entry follows. */
export const ORIGIN = '0'.repeat(64);

/** Of a line's form and of how it is hashed. Each line has it, since exports are joined. */
const VERSION = 1;

const START = /^\{"number":\d+,"version":(\d+),/;
const LINE = /^(\{"number":(\d+),.*,"previous":"([\da-f]{64})"),"hash":"([\da-f]{64})"\}$/s;
/** JSON allows these in a string, and some readers of lines would break it there. */
const BREAKS = /[\u0085\u2028\u2029]/g;

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');

/** An entry's line, up to where its hash goes. It is made from the stored text, so no JSON writer can change it. */
function opening(number: number, document: string, previous: string): string {
  const fields = document
    .slice(1, -1)
    .replace(BREAKS, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `{"number":${number},"version":${VERSION},${fields},"previous":"${previous}"`;
}

export const entryHash = (number: number, document: string, previous: string): string =>
  sha256(`${opening(number, document, previous)}}`);

export const entryLine = (number: number, document: string, previous: string, hash: string): string =>
  `${opening(number, document, previous)},"hash":"${hash}"}`;

interface Verdict {
  entries: number;
  /** The last entry's hash. */
  head: string;
}

/** Throws at the first entry that breaks the chain. `kept` is a head from earlier, which the chain must pass through. */
export async function verifyChain(
  lines: Iterable<string> | AsyncIterable<string>,
  kept = ORIGIN,
  name = 'the log',
): Promise<Verdict> {
  let [entries, head, found] = [0, ORIGIN, kept === ORIGIN];
  const broken = (fault: string) => new ColonnadeError('AUDIT_BROKEN', `Entry ${entries + 1} of ${name} ${fault}.`);
  for await (const line of lines) {
    if (line === '') continue;
    if (Number(START.exec(line)?.[1]) > VERSION) throw broken('is from a newer release, which alone can verify it');
    const [, start, number, previous, hash] = LINE.exec(line) ?? [];
    if (!start) throw broken('is not in the form in which it was written');
    if (Number(number) !== entries + 1) throw broken(`is missing or out of order: entry ${number} is in its place`);
    if (sha256(`${start}}`) !== hash) throw broken('does not match its hash');
    if (previous !== head) throw broken('does not follow from the one before it');
    [entries, head, found] = [entries + 1, hash, found || hash === kept];
  }
  if (found) return { entries, head };
  const reason = `None of the ${entries} entries has the given head, so ${name} was cut short or rewritten.`;
  throw new ColonnadeError('AUDIT_BROKEN', reason);
}
