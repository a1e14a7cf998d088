import { ColonnadeError } from '@colonnade/protocol/errors';
import { type Column, type DataType, type Field, TimeUnit, Type, tableFromIPC } from '@uwdata/flechette';
import { type Message, messagesOf } from './arrow-messages.ts';
import type { Bytes } from './bytes.ts';
import { cleanText, textOf } from './cells/text.ts';
import type { Grid } from './columns/sink.ts';
import { asDamage } from './damage.ts';
import { checkLimit } from './limits.ts';
import { checkedScale, decimalOf, decoded, isBinary } from './parquet-cells.ts';

type Convert = (cell: unknown) => unknown;

const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };
/** Small batches are decoded together, up to this size. */
const RUN_BYTES = 1 << 20;
const BYTES: number[] = [Type.Binary, Type.LargeBinary, Type.FixedSizeBinary, Type.BinaryView];

/** Reads a stream a batch at a time, and gives each type as Parquet does. A first pass counts the rows. */
export async function openArrow(bytes: Bytes): Promise<Grid> {
  const { name } = bytes;
  const guarded = <T>(run: () => Promise<T>) => asDamage(name, 'Arrow stream', run);
  let [capacity, fields] = [0, [] as Field[]];
  // Bytes are text only if the whole column's are.
  const binary = new Set<number>();
  await guarded(async () => {
    for await (const table of runsOf(bytes)) {
      fields = table.schema.fields;
      capacity += table.numRows;
      checkLimit('rows', capacity, name);
      for (const [place, { type }] of fields.entries()) {
        if (BYTES.includes(valuesOf(type).typeId) && !binary.has(place) && hasBinary(table.getChildAt(place)))
          binary.add(place);
      }
    }
  });
  return {
    source: { format: 'arrow' },
    names: fields.map((field) => cleanText(field.name ?? '')),
    capacity,
    warnings: [],
    pour: (sinks, lines) =>
      guarded(async () => {
        for (let row = 0; row < capacity; row++) lines[row] = row + 1;
        let rows = 0;
        for await (const table of runsOf(bytes)) {
          if (rows + table.numRows > capacity)
            throw new ColonnadeError('FILE_DAMAGED', `${name} changed while it was read.`);
          for (const [place, sink] of sinks.entries()) {
            if (!sink) continue;
            const convert = converterOf(fields[place], binary.has(place));
            let row = rows;
            for (const batch of table.getChildAt(place).data) {
              for (let i = 0; i < batch.length; i++) {
                const cell = batch.at(i);
                if (cell === undefined) throw new Error('a column lacks some of its values');
                sink.value(row++, convert && cell !== null ? convert(cell) : cell);
              }
            }
          }
          rows += table.numRows;
        }
        return rows;
      }),
  };
}

/** Runs of batches, each decoded with the schema and the dictionaries that hold at that point. There is at least one. */
async function* runsOf(bytes: Bytes) {
  let before: Message[] = [];
  let batches: Message[] = [];
  let [size, sizeBefore] = [0, 0];
  const decode = () => {
    const table = tableFromIPC(Buffer.concat([...before, ...batches, END].flatMap(({ parts }) => parts)), EXACT);
    const rows = batches.reduce((sum, batch) => sum + batch.rows, 0);
    if (table.children.some(({ length }) => length !== rows)) throw new Error('its columns differ in length');
    [batches, size] = [[], 0];
    return table;
  };
  for await (const message of messagesOf(bytes)) {
    if ((message.kind === 'schema') !== (before.length === 0)) throw new Error('it does not start with its one schema');
    if (message.kind === 'batch') {
      batches.push(message);
      size += message.size;
      // Every run decodes the dictionaries again, so a run is no smaller than they are.
      if (size >= Math.max(RUN_BYTES, sizeBefore)) yield decode();
      continue;
    }
    if (!message.isDelta) {
      if (batches.length > 0) yield decode();
      before = before.filter(({ id }) => id !== message.id);
    }
    before.push(message);
    sizeBefore = before.reduce((sum, held) => sum + held.size, 0);
    checkLimit('bytes held at once', sizeBefore, `the dictionaries of ${bytes.name}`);
  }
  yield decode();
}

const END = { parts: [Buffer.alloc(8)] };

function valuesOf(type: DataType): DataType {
  if (type.typeId === Type.RunEndEncoded) return valuesOf(type.children[1].type);
  return type.typeId === Type.Dictionary ? valuesOf(type.dictionary) : type;
}

function hasBinary(column: Column<unknown>): boolean {
  for (const cell of column) if (isBinary(cell)) return true;
  return false;
}

function converterOf(field: Field, binary: boolean): Convert | undefined {
  const type = valuesOf(field.type);
  if (type.typeId === Type.Date) return (cell) => new Date(Number(cell));
  if (type.typeId === Type.Timestamp) {
    if (type.unit === TimeUnit.SECOND) return (cell) => new Date(Number(cell) * 1000);
    const perMillisecond = 1000n ** BigInt(type.unit - TimeUnit.MILLISECOND);
    return (cell) => new Date(Number((cell as bigint) / perMillisecond));
  }
  if (type.typeId === Type.Decimal) {
    const scale = checkedScale(type.scale);
    return (cell) => decimalOf(cell, scale);
  }
  if (isUuid(field)) return (cell) => textOf(cell)?.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  if (BYTES.includes(type.typeId)) return binary ? undefined : decoded;
  // The library gives a list of bytes as it gives bytes.
  if ('children' in type) return () => [];
  return undefined;
}

const isUuid = ({ metadata }: Field) => metadata?.get('ARROW:extension:name') === 'arrow.uuid';
