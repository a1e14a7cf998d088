// The library trusts each page's header: it never ends on one that lacks a size, and it checks no sums.
import { crc32 } from 'node:zlib';
import type { AsyncBuffer, ColumnMetaData } from 'hyparquet';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { LIMITS } from './limits.ts';

const [DICTIONARY_PAGE, DATA_PAGE_V2] = [2, 3];

function countOf(value: unknown, most: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most) return value;
  throw new Error("a page's sizes do not add up");
}

/** Walks one column of a row group. Throws a plain Error for damage. Fields are numbered as in parquet.thrift. */
export async function checkPages(file: AsyncBuffer, chunk: ColumnMetaData, rows: number): Promise<void> {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const bytes = new Uint8Array(await file.slice(start, start + Number(chunk.total_compressed_size)));
  const reader = { view: new DataView(bytes.buffer), offset: 0 };
  // A list has more values than rows.
  for (let left = Math.max(rows, Number(chunk.num_values)); left > 0; ) {
    const header = deserializeTCompactProtocol(reader);
    const unpacked = countOf(header.field_2, LIMITS['bytes held at once']);
    const size = countOf(header.field_3, bytes.length - reader.offset);
    if (header.field_1 === DICTIONARY_PAGE) countOf(header.field_7?.field_1, 8 * unpacked);
    else if (header.field_1 === DATA_PAGE_V2) {
      const { field_1: values, field_2: gaps, field_5: definitions, field_6: repetitions } = header.field_8 ?? {};
      left -= countOf(values, left);
      countOf(gaps, values);
      countOf(definitions, size - countOf(repetitions, size));
    } else left -= countOf(header.field_5?.field_1, left);
    const page = bytes.subarray(reader.offset, reader.offset + size);
    if (header.field_4 !== undefined && header.field_4 !== (crc32(page) | 0))
      throw new Error("a page's checksum is wrong");
    reader.offset += size;
  }
}
