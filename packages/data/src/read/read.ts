import type { InputOptions } from '@colonnade/protocol';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { fileError } from '../files.ts';
import type { Table } from '../table/table.ts';
import { type Bytes, openBytes } from './bytes.ts';
import { buildTable } from './columns/build.ts';
import { openCsv } from './csv/csv.ts';
import { isLibsvm, readLibsvm } from './libsvm/libsvm.ts';
import { openMemory, type TableInput } from './memory.ts';
import { type ReadContext, type Request, requestOf } from './request.ts';
import { openText } from './text/text.ts';

/** Reads a file in any format, which its content shows, or arrays in memory. */
export async function readTable(
  input: TableInput,
  options: InputOptions = {},
  context: ReadContext = {},
): Promise<Table> {
  if (typeof input !== 'string') {
    const { grid, request } = openMemory(input, requestOf(context.name ?? 'the table', options, context));
    return buildTable(grid, request);
  }
  const request = requestOf(context.name ?? input, options, context);
  try {
    const bytes = await openBytes(input, request.name);
    const table = await readBytes(bytes, request);
    return { ...table, source: { ...table.source, gzip: bytes.gzip } };
  } catch (error) {
    throw fileError('FILE_UNREADABLE', `Cannot read ${request.name}`, error);
  }
}

/** Formats that users bring and Colonnade does not read, by their first bytes. */
const FOREIGN: [RegExp, string][] = [
  [/^\xd0\xcf.\xe0\xa1\xb1/, 'an old .xls workbook, or one with a password'],
  [/^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)/, 'compressed, but not with gzip'],
  [/^%PDF-/, 'a PDF'],
  [/^ARROW1/, 'in Arrow or Feather format'],
  [/^SQLite format/, 'an SQLite database'],
  [/^\s*<(\?xml|!doctype|html|table)/i, 'XML or HTML'],
  [/^\s*(\[\s*)?\{\s*"/, 'JSON'],
];

async function readBytes(bytes: Bytes, request: Request): Promise<Table> {
  const start = bytes.head.toString('latin1', 0, 64);
  // Each library loads only for a file that needs it.
  if (/^PAR[1E][^\w,;\t "]/.test(start))
    return buildTable(await (await import('./parquet.ts')).openParquet(bytes), request);
  if (start.startsWith('PK\x03\x04'))
    return buildTable(await (await import('./xlsx/xlsx.ts')).openXlsx(bytes, request), request);
  const foreign = FOREIGN.find(([pattern]) => pattern.test(start));
  if (foreign) throw new ColonnadeError('FORMAT_UNKNOWN', `${bytes.name} is ${foreign[1]}.`);
  const text = await openText(bytes, request.options.encoding);
  if (request.options.separator === undefined && isLibsvm(text)) return readLibsvm(text, request);
  return buildTable(await openCsv(text, request), request);
}
