import { ColonnadeError } from '@colonnade/protocol/errors';
import { counted } from '@colonnade/protocol/figures';
import type { Source } from '../../table/table.ts';
import type { Grid } from '../columns/build.ts';
import type { CellSink } from '../columns/sink.ts';
import { findHeader } from '../header.ts';
import type { Request } from '../request.ts';
import type { Text } from '../text/text.ts';
import { findDialect } from './dialect.ts';
import { Tokenizer } from './tokenizer.ts';

export async function openCsv(text: Text, request: Request): Promise<Grid> {
  const { separator, preview, fault, warning } = await findDialect(text, request.options);
  if (fault) throw fault;
  const source: Source = { format: 'csv', encoding: text.encoding, separator };
  const { names, indexed, line, dataFrom, warnings } = findHeader(preview, source, request);
  const firstLine = preview.at(dataFrom)?.line ?? text.lines + 1;
  // Unnamed columns at the end may be only the header's trailing separator.
  const needed = line === undefined ? names.length : names.findLastIndex((name) => name !== '') + 1;
  return {
    source: { ...source, headerLine: line },
    names,
    indexed,
    capacity: text.lines - firstLine + 1,
    warnings: [...text.warnings, ...(warning ? [warning] : []), ...warnings],
    async pour(sinks, lines) {
      const record = new Tokenizer(text.name, separator.charCodeAt(0), firstLine);
      let rows = 0;
      for await (const block of text.blocks()) {
        for (record.feed(block); record.next(); rows++) {
          if (record.cells < needed || record.filledFrom(names.length)) throw ragged(record, text.name, needed);
          if (rows === lines.length)
            throw new ColonnadeError('FILE_DAMAGED', `${text.name} changed while it was read.`);
          lines[rows] = record.line;
          pourRecord(record, rows, sinks);
        }
      }
      record.finish();
      return rows;
    },
  };
}

function pourRecord(record: Tokenizer, row: number, sinks: (CellSink | undefined)[]): void {
  const { bytes, starts, ends, awkward, cells } = record;
  for (let cell = 0; cell < sinks.length; cell++) {
    const sink = sinks[cell];
    if (sink === undefined) continue;
    if (cell >= cells) sink.value(row, '');
    else if (awkward[cell]) sink.value(row, record.text(cell));
    else sink.bytes(row, bytes, starts[cell], ends[cell]);
  }
}

function ragged({ line, cells }: Tokenizer, name: string, columns: number): ColonnadeError {
  const reason = `Line ${line} of ${name} has ${counted(cells, 'cell')}, but the table has ${counted(columns, 'column')}.`;
  const otherwise = columns === 1 ? 'give --separator ";" to keep commas within the one column' : 'correct the line';
  const remedy = cells > columns ? `Put quotes around any cell that holds the separator, or ${otherwise}.` : undefined;
  return new ColonnadeError('LINE_MALFORMED', reason, { remedy });
}
