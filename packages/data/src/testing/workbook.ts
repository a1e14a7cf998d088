import { zipOf } from './zip.ts';

const RELATION = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const DAYS_BEFORE_1970 = 25_569;

function cellOf(value, place) {
  if (value instanceof Date) return `<c r="${place}" s="1"><v>${value.getTime() / 864e5 + DAYS_BEFORE_1970}</v></c>`;
  if (value?.iso) return `<c r="${place}" t="d"><v>${value.iso}</v></c>`;
  if (typeof value === 'number') return `<c r="${place}"><v>${value}</v></c>`;
  return `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
}

const rowOf = (cells, i) =>
  `<row r="${i + 1}">${cells.map((cell, k) => cellOf(cell, `${String.fromCharCode(65 + k)}${i + 1}`)).join('')}</row>`;

/** A workbook of sheets by name. Each is its rows, or null for a chart. */
export function workbookOf(sheets) {
  const [files, listed, related] = [{}, [], []];
  for (const [i, [name, rows]] of Object.entries(sheets).entries()) {
    const kind = rows ? 'worksheet' : 'chartsheet';
    const path = `${kind}s/sheet${i}.xml`;
    files[`xl/${path}`] = `<${kind}>${rows ? `<sheetData>${rows.map(rowOf).join('')}</sheetData>` : ''}</${kind}>`;
    listed.push(`<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`);
    related.push(`<Relationship Id="r${i}" Type="${RELATION}/${kind}" Target="${path}"/>`);
  }
  related.push(`<Relationship Id="s" Type="${RELATION}/styles" Target="styles.xml"/>`);
  return zipOf({
    'xl/workbook.xml': `<workbook xmlns:r="${RELATION}"><sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${related.join('')}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    ...files,
  });
}
