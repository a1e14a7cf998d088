import { ColonnadeError } from '@colonnade/protocol/errors';
import {
  type AsyncBuffer,
  asyncBufferFromFile,
  type FileMetaData,
  parquetMetadataAsync,
  parquetScan,
  parquetSchema,
  type SchemaElement,
} from 'hyparquet';
import { compressors as codecs, decompressLz4Raw } from 'hyparquet-compressors';
import { quote } from '../wording.ts';
import { type Bytes, wholeOf } from './bytes.ts';
import { cleanText } from './cells/text.ts';
import type { Grid } from './columns/sink.ts';
import { asDamage } from './damage.ts';
import { encryptedParquet } from './foreign.ts';
import { checkLimit } from './limits.ts';
import { decimalOf, decoded, holdsBareBytes, isBinary, scaleOf, withoutDecimal } from './parquet-cells.ts';
import { checkPages } from './parquet-pages.ts';

/** The library fails on LZ4's form of nothing, which is the dictionary of a column of gaps. */
const compressors: typeof codecs = {
  ...codecs,
  LZ4_RAW: (packed, size) => (size === 0 ? new Uint8Array() : decompressLz4Raw(packed, size)),
};

/** Reads one column of one row group at a time, and only the columns that are used. */
export async function openParquet(bytes: Bytes): Promise<Grid> {
  const { name } = bytes;
  const guarded = <T>(run: () => T | Promise<T>) => asDamage(name, 'Parquet file', run);
  const file = bytes.path ? await asyncBufferFromFile(bytes.path) : inMemory(await wholeOf(bytes));
  const stated = await guarded(() => parquetMetadataAsync(file));
  const elements = await guarded(() => parquetSchema(stated).children.map((child) => child.element));
  const metadata = await guarded(() => ({ ...stated, schema: stated.schema.map(withoutDecimal) }));
  const columns = elements.map((element) => String(element.name));
  const rows = await guarded(() => checkSizes(metadata, file, name));
  return {
    source: { format: 'parquet' },
    names: columns.map(cleanText),
    capacity: rows,
    warnings: [],
    async pour(sinks, lines) {
      for (let row = 0; row < rows; row++) lines[row] = row + 1;
      for (const [place, sink] of sinks.entries()) {
        if (!sink) continue;
        await guarded(() => checkColumn(metadata, file, elements[place], name));
        // A scan keeps what it last read of each column, so each column has its own.
        const scan = await guarded(() =>
          parquetScan({ file, metadata, compressors, columns: [columns[place]], useOffsetIndex: false, utf8: false }),
        );
        const runs = async function* () {
          for (const { rowStart, rowEnd } of scan.ranges) {
            const cells = await guarded(() => scan.readColumn({ column: columns[place], rowStart, rowEnd }));
            if (cells.length !== rowEnd - rowStart) throw inconsistent(name);
            yield { rowStart, cells };
          }
        };
        const convert = await converterOf(elements[place], runs());
        for await (const { rowStart, cells } of runs()) {
          for (let i = 0; i < cells.length; i++) sink.value(rowStart + i, convert ? convert(cells[i]) : cells[i]);
        }
      }
      return rows;
    },
  };
}

/** Bytes are text only if the whole column's are: some of any binary keys are printable by chance. */
async function converterOf(element: SchemaElement, runs: AsyncIterable<{ cells: Iterable<unknown> }>) {
  const scale = scaleOf(element);
  if (scale !== undefined) return (cell: unknown) => decimalOf(cell, scale);
  if (!holdsBareBytes(element)) return element.type === 'BYTE_ARRAY' ? decoded : undefined;
  for await (const { cells } of runs) for (const cell of cells) if (isBinary(cell)) return undefined;
  return decoded;
}

async function checkColumn({ row_groups }: FileMetaData, file: AsyncBuffer, element: SchemaElement, name: string) {
  if (element.converted_type === 'INTERVAL' || element.converted_type === 'BSON') {
    const reason = `Column ${quote(element.name)} of ${name} is of the type ${element.converted_type}.`;
    throw new ColonnadeError('STRAY_VALUE', reason, { remedy: 'Export it as a number or text, or name it in --drop.' });
  }
  for (const { columns, num_rows } of row_groups) {
    for (const { meta_data: chunk, crypto_metadata } of columns) {
      if (chunk?.path_in_schema[0] !== element.name) continue;
      if (crypto_metadata) throw encryptedParquet(name);
      if (num_rows > 0) await checkPages(file, chunk, Number(num_rows));
    }
  }
}

function inMemory(whole: Buffer): AsyncBuffer {
  return { byteLength: whole.length, slice: (start, end) => new Uint8Array(whole.subarray(start, end)).buffer };
}

/** Returns the number of rows. */
function checkSizes({ num_rows, row_groups }: FileMetaData, file: AsyncBuffer, name: string): number {
  const rows = Number(num_rows);
  checkLimit('rows', rows, name);
  const groupRows = row_groups.map((group) => Number(group.num_rows));
  if (groupRows.some((size) => size < 0) || groupRows.reduce((sum, size) => sum + size, 0) !== rows)
    throw inconsistent(name);
  let unpacked = 0;
  for (const { meta_data: chunk } of row_groups.flatMap((group) => group.columns)) {
    if (!chunk || chunk.total_compressed_size > file.byteLength) throw inconsistent(name);
    checkLimit('bytes held at once', Number(chunk.total_uncompressed_size), `a column of ${name}`);
    unpacked += Number(chunk.total_uncompressed_size);
  }
  checkLimit('bytes unpacked', unpacked, name);
  return rows;
}

const inconsistent = (name: string) =>
  new ColonnadeError('FILE_DAMAGED', `The sizes that ${name} states do not add up.`);
