import { createReadStream, existsSync, statSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { ExportQuery } from '@colonnade/protocol/api';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { exportOf, type ServiceKind, verifyChain } from '@colonnade/service/folder';
import * as z from 'zod';
import { parseOptions } from '../../options.ts';
import { openFolder } from './folder.ts';
import { print, using } from './output.ts';

const VerifyFlags = z.object({
  head: z
    .string()
    .toLowerCase()
    .regex(/^[\da-f]{64}$/, "must be an entry's hash, of 64 hexadecimal digits")
    .optional(),
});

export async function exportLog(kind: ServiceKind, path: string, flags: object): Promise<void> {
  const { after } = parseOptions(ExportQuery, flags);
  await using(await openFolder(kind, path), ({ audit }) =>
    pipeline(exportOf(audit, after), process.stdout, { end: false }),
  );
}

/** `path` is a service's folder, an export, or `-` for standard input. */
export async function verify(kind: ServiceKind, path: string, flags: { json?: boolean }): Promise<void> {
  const { head: kept } = parseOptions(VerifyFlags, flags);
  const check = async (lines: Iterable<string> | AsyncIterable<string>) => {
    const { entries, head } = await verifyChain(lines, kept, path === '-' ? undefined : path);
    if (flags.json) print(JSON.stringify({ entries, head }));
    else print(`The chain is whole up to entry ${entries}. Its head is ${head}.`);
  };
  const isFolder = path !== '-' && existsSync(path) && statSync(path).isDirectory();
  await (isFolder ? using(await openFolder(kind, path), ({ audit }) => check(audit.lines())) : check(linesOf(path)));
}

async function* linesOf(path: string): AsyncGenerator<string> {
  const input = path === '-' ? process.stdin : createReadStream(path);
  let empty = true;
  try {
    for await (const line of createInterface({ input, crlfDelay: Number.POSITIVE_INFINITY })) {
      empty &&= line === '';
      yield line;
    }
  } catch (error) {
    throw new ColonnadeError('BAD_SERVICE_FILE', `${path} cannot be read (${Object(error).code}).`);
  } finally {
    input.destroy();
  }
  // A failed export leaves an empty file, which must not pass for a whole log.
  if (empty)
    throw new ColonnadeError('BAD_SERVICE_FILE', `${path} holds no entry.`, { remedy: 'Export the log again.' });
}
