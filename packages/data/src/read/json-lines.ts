import { ColonnadeError } from '@colonnade/protocol/errors';
import { quote } from '../wording.ts';
import { cleanText } from './cells/text.ts';
import { type Grid, placesRead } from './columns/sink.ts';
import { checkLimit } from './limits.ts';
import type { Text } from './text/text.ts';

type Row = Record<string, unknown>;

const ONE_PER_LINE = "Write one object on each line, as jq -c '.[]' does with an array.";
const LONG_INTEGER = /:\s*-?\d{16}/;
/** A string need not close, or in a line that was cut short, each of its escaped quotes would start a search to the end. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?Infinity|NaN|-?\d[\d.eE+-]*/g;
/** Python writes these, though JSON has none of them. */
const NOT_FINITE: Record<string, string> = { NaN: 'null', Infinity: '1e999', '-Infinity': '-1e999' };

/** An array, or objects below a comment, count too, so that they are refused as what they are. */
export const isJson = ({ head }: Text): boolean =>
  /^\s*((# |\/\/|```).*[\r\n]+)?((\[\s*)?\{\s*"|\{\}[\r\n]|\[\s*\[\s*[\d"-])/.test(head.toString('latin1', 0, 512));

/** A first pass finds the keys, since any line may bring a new one. */
export async function openJsonLines(text: Text): Promise<Grid> {
  const { name } = text;
  const found = new Set<string>();
  const capacity = await eachRow(text, (row) => {
    for (const key in row) found.add(key);
    checkLimit('columns', found.size, name);
  });
  const keys = [...found];
  return {
    source: { format: 'jsonl', encoding: text.encoding },
    names: keys.map(cleanText),
    capacity,
    warnings: text.warnings,
    pour(sinks, lines) {
      const places = placesRead(sinks);
      return eachRow(text, (cells, row, line) => {
        if (row === capacity) throw new ColonnadeError('FILE_DAMAGED', `${name} changed while it was read.`);
        lines[row] = line;
        for (const column of places) {
          const value = Object.hasOwn(cells, keys[column]) ? cells[keys[column]] : null;
          if (typeof value === 'object' && value !== null) throw nested(keys[column], line, name);
          sinks[column]?.value(row, value);
        }
      });
    },
  };
}

/** Returns the number of rows. */
async function eachRow(text: Text, take: (cells: Row, row: number, line: number) => void): Promise<number> {
  let [rows, line] = [0, 0];
  for await (const block of text.blocks()) {
    const lines = block.toString().split(/\r\n?|\n/);
    for (const content of lines.slice(0, -1)) {
      line++;
      // Trimming also removes the byte-order mark of a file that was appended to another.
      const json = content.trim();
      if (json !== '') take(rowOf(json, line, text.name), rows++, line);
    }
  }
  return rows;
}

function rowOf(json: string, line: number, name: string): Row {
  const row = (LONG_INTEGER.test(json) ? undefined : parsed(json)) ?? parsed(json, exact);
  if (row && json.startsWith('{')) return row;
  if (line === 1 && /^(\[|\{$)/.test(json)) {
    throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is JSON, but not JSON Lines.`, { remedy: ONE_PER_LINE });
  }
  const reason = `Line ${line} of ${name} is not one whole JSON object.`;
  throw new ColonnadeError('LINE_MALFORMED', reason, { remedy: ONE_PER_LINE });
}

/** `JSON.parse` would round a long integer, which may be an ID. */
const exact = (token: string) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : (NOT_FINITE[token] ?? token));

/** Mending may fail too, on a string of millions of escapes. */
function parsed(json: string, mend?: (token: string) => string): Row | undefined {
  try {
    return JSON.parse(mend ? json.replace(TOKEN, mend) : json);
  } catch {
    return undefined;
  }
}

const nested = (key: string, line: number, name: string) =>
  new ColonnadeError('STRAY_VALUE', `Column ${quote(key)} holds a list or an object on line ${line} of ${name}.`, {
    remedy: 'Flatten the column, or name it in --drop.',
  });
