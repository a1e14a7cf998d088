import type { InputOptions } from '@colonnade/protocol';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { cleanText } from '../cells/text.ts';
import { commonest, PREVIEW_ROWS, type PreviewRow } from '../header.ts';
import type { Text } from '../text/text.ts';
import { Tokenizer } from './tokenizer.ts';

/** In a tie the comma loses, since it also stands within numbers and names. */
const SEPARATORS = ['\t', ';', '|', ','];
/** Wide rows make a shorter preview. */
const PREVIEW_LENGTH = 100_000;

interface Dialect {
  separator: string;
  preview: PreviewRow[];
  /** What ended the preview early. */
  fault?: unknown;
}

/** The separator under which most of the first rows have one width. */
export async function findDialect(text: Text, options: InputOptions): Promise<Dialect> {
  const declared = /^"?sep=([\t -/:-@|^~])"?[,;\t ]*[\r\n]/i.exec(text.head.toString('latin1', 0, 1000))?.[1];
  const firstLine = Math.max(options.skip ?? 0, declared ? 1 : 0) + 1;
  const given = options.separator?.replace(/^(tab|\\t)$/, '\t') ?? declared;
  if (given) return previewOf(text, given, firstLine);

  const present = SEPARATORS.filter((separator) => separator === ',' || firstLine > 1 || text.head.includes(separator));
  const tried = await Promise.all(present.map((separator) => previewOf(text, separator, firstLine)));
  const [best, second] = tried.toSorted((a, b) => agreementOf(b) - agreementOf(a));
  if (agreementOf(best) === 0) return singleColumn(text, tried[present.indexOf(',')]);
  if (second && agreementOf(second) === agreementOf(best) && second.separator !== ',') {
    const both = [best, second].map(({ separator }) => JSON.stringify(separator)).join(' or ');
    throw new ColonnadeError('SEPARATOR_UNCLEAR', `The cells of ${text.name} may be separated by ${both}.`);
  }
  return best;
}

/** The share of rows with the commonest width, if that is more than one cell. */
function agreementOf({ separator, preview, fault }: Dialect): number {
  const { value: width, times } = commonest(preview.map((row) => row.cells.length));
  const isPadding =
    separator === '\t' && preview.every((row) => /[,;]$/.test(row.cells[0]) || /^[,;]/.test(row.cells[1] ?? ''));
  return width > 1 && !isPadding ? times / (preview.length + (fault ? 1 : 0)) : 0;
}

function singleColumn({ name }: Text, dialect: Dialect): Dialect {
  const words = dialect.preview.map((row) => row.cells[0].split(/ +/));
  if (words.length > 1 && words[0].length > 1 && words.every((row) => row.length === words[0].length)) {
    throw new ColonnadeError('SEPARATOR_UNCLEAR', `${name} has no commas, semicolons or tabs.`, {
      remedy: 'If spaces separate its cells, give --separator " "; if it has one column, --separator ",".',
    });
  }
  return dialect;
}

async function previewOf(text: Text, separator: string, firstLine: number): Promise<Dialect> {
  const tokenizer = new Tokenizer(text.name, separator.charCodeAt(0), firstLine);
  const preview: PreviewRow[] = [];
  let seen = 0;
  try {
    for await (const block of text.blocks()) {
      for (tokenizer.feed(block); tokenizer.next(); ) {
        const cells = Array.from({ length: tokenizer.cells }, (_, cell) => cleanText(tokenizer.text(cell)));
        preview.push({ line: tokenizer.line, cells });
        seen += tokenizer.ends[cells.length - 1] - tokenizer.starts[0];
        if (preview.length >= (seen > PREVIEW_LENGTH ? 10 : PREVIEW_ROWS)) return { separator, preview };
      }
    }
    tokenizer.finish();
    return { separator, preview };
  } catch (fault) {
    return { separator, preview, fault };
  }
}
