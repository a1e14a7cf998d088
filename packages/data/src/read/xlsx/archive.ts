import { crc32 } from 'node:zlib';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { counted } from '@colonnade/protocol/figures';
import { type Entry, fromBufferPromise, type ZipFile } from 'yauzl';
import { checkLimit } from '../limits.ts';

const END_OF_DIRECTORY = Buffer.from('PK\x05\x06', 'latin1');

export const pathOf = (entry: Entry) => entry.fileNameRaw.toString();

/**
 * Looks a workbook over before the library, which holds all of it in memory as full rectangles of cells, and reads
 * failed formulas as empty. Returns warnings.
 */
export async function surveyWorkbook(zip: Buffer, name: string): Promise<string[]> {
  const archive = await openArchive(zip);
  const entries: Entry[] = [];
  for await (const entry of archive.eachEntry()) if (/\.xml(\.rels)?$/.test(pathOf(entry))) entries.push(entry);
  if (!entries.some((entry) => pathOf(entry) === 'xl/workbook.xml')) {
    throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is a zip archive, but not an xlsx workbook.`, {
      remedy: 'Unzip it, or save it as xlsx or CSV.',
    });
  }
  const unpacked = entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  checkLimit('bytes in an unpacked workbook', unpacked, name);
  let [cells, failed, unsaved] = [0, 0, 0];
  let [hasChart, hasData, hasLocalTimes] = [false, false, false];
  for (const entry of entries) {
    if (entry.isEncrypted()) throw new Error('it has a password');
    let xml = '';
    for await (const chunk of contentOf(archive, entry)) xml += chunk.toString('latin1');
    hasChart ||= /[<:]chartsheet[\s/>]/.test(xml);
    hasData ||= /[<:]sheetData[\s/>]/.test(xml);
    // Strict workbooks spell out their dates, and the library takes one with no zone to be local.
    hasLocalTimes ||= /\st="d"[^<]*<v>[\d-]+T[\d:.]+</.test(xml);
    cells += areaOf(xml);
    checkLimit('cells in a workbook', cells, name);
    failed += countMatches(xml, /\st=["']e["']/g);
    unsaved +=
      countMatches(xml, /<\/f>(<v ?\/>|<v><\/v>)?<\/c>/g) - countMatches(xml, /t="str"><f>[^<]*<\/f><v(\/>| \/>|><)/g);
  }
  // The library fails on a workbook with no worksheet.
  if (hasChart && !hasData) {
    throw new ColonnadeError('TABLE_EMPTY', `${name} has only charts.`, {
      remedy: 'Export the sheet with their data.',
    });
  }
  return [
    failed > 0 ? `${name} has an error such as #DIV/0! in ${counted(failed, 'cell')}, taken as a gap.` : [],
    unsaved > 0 ? `${name} has ${counted(unsaved, 'formula')} with no saved result, taken as a gap.` : [],
    hasLocalTimes && !isInUtc()
      ? `${name} has times that were read in this machine's zone; set TZ=UTC to avoid that.`
      : [],
  ].flat();
}

const isInUtc = () => [0, 6].every((month) => new Date(2025, month).getTimezoneOffset() === 0);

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

/** yauzl fails as soon as a file outgrows its stated size, but neither it nor the workbook's library checks sums. */
export async function* contentOf(archive: ZipFile, entry: Entry): AsyncIterable<Buffer> {
  let sum = 0;
  for await (const chunk of await archive.openReadStreamPromise(entry)) {
    sum = crc32(chunk, sum);
    yield chunk;
  }
  if (sum !== entry.crc32) throw new Error('its checksum is wrong');
}

/** The survey must see every part that the library will unpack, so it goes by the same count and the same raw names. */
export function openArchive(zip: Buffer): Promise<ZipFile> {
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end < 0 || end + 22 > zip.length) throw new Error('it has no table of contents');
  // The library reads the first of these counts, and yauzl the second.
  if (zip.readUInt16LE(end + 8) !== zip.readUInt16LE(end + 10)) throw new Error('its counts of parts differ');
  // yauzl refuses stray bytes at the end, which some downloads add. So it gets none, and a comment of length 0.
  return fromBufferPromise(Buffer.concat([zip.subarray(0, end + 20), Buffer.alloc(2)]), { decodeStrings: false });
}
