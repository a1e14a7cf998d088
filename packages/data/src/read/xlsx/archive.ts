import { inflateRawSync } from 'node:zlib';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { counted } from '@colonnade/protocol/figures';
import { checkLimit } from '../limits.ts';

const END_OF_DIRECTORY = Buffer.from('PK\x05\x06', 'latin1');
const ZIP64_LOCATOR = 0x07064b50;
const IN_ZIP64 = 0xffffffff;

interface Entry {
  path: string;
  size: number;
  unpack(): Buffer;
}

/**
 * Looks a workbook over before the library, which holds all of it in memory as full rectangles of cells, and reads
 * failed formulas as empty. Returns warnings.
 */
export function surveyWorkbook(zip: Buffer, name: string): string[] {
  const entries = entriesOf(zip).filter(({ path }) => /\.xml(\.rels)?$/.test(path));
  if (!entries.some(({ path }) => path === 'xl/workbook.xml')) {
    throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is a zip archive, but not an xlsx workbook.`, {
      remedy: 'Unzip it, or save it as xlsx or CSV.',
    });
  }
  const unpacked = entries.reduce((sum, entry) => sum + entry.size, 0);
  checkLimit('bytes in an unpacked workbook', unpacked, name);
  let [cells, failed, unsaved] = [0, 0, 0];
  for (const entry of entries) {
    const xml = entry.unpack().toString('latin1');
    cells += areaOf(xml);
    checkLimit('cells in a workbook', cells, name);
    failed += countMatches(xml, /\st=["']e["']/g);
    unsaved +=
      countMatches(xml, /<\/f>(<v ?\/>|<v><\/v>)?<\/c>/g) - countMatches(xml, /t="str"><f>[^<]*<\/f><v(\/>| \/>|><)/g);
  }
  return [
    failed > 0 ? `${name} has an error such as #DIV/0! in ${counted(failed, 'cell')}, taken as a gap.` : [],
    unsaved > 0 ? `${name} has ${counted(unsaved, 'formula')} with no saved result, taken as a gap.` : [],
  ].flat();
}

function countMatches(text: string, pattern: RegExp): number {
  let matches = 0;
  while (pattern.test(text)) matches++;
  return matches;
}

/** The rectangle that the library fills: to the last row, and the last column that holds a value. */
function areaOf(xml: string): number {
  let [rows, columns] = [0, 1];
  for (const [, letters, row, empty] of xml.matchAll(
    /[<:](?:c|row)\s(?:[^<>]*\s)?r=["']([^\d"']*)([^"']+)["'][^<>]*?(\/?)>/g,
  )) {
    rows = Math.max(rows, Number(row) || 0);
    let column = 0;
    for (let i = 0; i < letters.length; i++) column = column * 26 + letters.charCodeAt(i) - 64;
    if (!empty) columns = Math.max(columns, column);
  }
  return rows * columns;
}

function entriesOf(zip: Buffer): Entry[] {
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end < 20) throw new Error('it has no table of contents');
  const end64 = zip.readUInt32LE(end - 20) === ZIP64_LOCATOR ? zip.readUInt32LE(end - 12) : undefined;
  const total = end64 ? zip.readUInt32LE(end64 + 32) : zip.readUInt16LE(end + 8);
  const entries: Entry[] = [];
  for (let at = zip.readUInt32LE(end64 ? end64 + 48 : end + 16); entries.length < total; ) {
    entries.push(entryAt(zip, at));
    at += 46 + zip.readUInt16LE(at + 28) + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
  return entries;
}

function entryAt(zip: Buffer, at: number): Entry {
  const pathEnd = at + 46 + zip.readUInt16LE(at + 28);
  let extra = pathEnd;
  const [size, packedSize, header] = [24, 20, 42].map((field) => {
    if (zip.readUInt32LE(at + field) !== IN_ZIP64) return zip.readUInt32LE(at + field);
    // Such fields follow each other, in this order, in the extra block with tag 1.
    if (extra === pathEnd) {
      while (zip.readUInt16LE(extra) !== 1) extra += 4 + zip.readUInt16LE(extra + 2);
      extra += 4;
    }
    extra += 8;
    return Number(zip.readBigUInt64LE(extra - 8));
  });
  return {
    path: zip.toString('utf8', at + 46, pathEnd),
    size,
    unpack() {
      const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
      const packed = zip.subarray(start, start + packedSize);
      const content = zip.readUInt16LE(at + 10) === 0 ? packed : inflateRawSync(packed, { maxOutputLength: size + 1 });
      if (content.length !== size) throw new Error('a part is not of its stated size');
      return content;
    },
  };
}
