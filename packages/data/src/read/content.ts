import type { Bytes } from './bytes.ts';
import type { Grid } from './columns/sink.ts';
import { openCsv } from './csv/csv.ts';
import { refuseForeign } from './foreign.ts';
import { isJson, openJsonLines } from './json-lines.ts';
import { isLibsvm } from './libsvm/libsvm.ts';
import type { Request } from './request.ts';
import { openText, type Text } from './text/text.ts';

/** Named columns, or LIBSVM's text. */
type Content = Grid | Text;

export const isZip = ({ head }: Bytes): boolean => ['504b0304', '504b0506'].includes(head.toString('hex', 0, 4));

/** Opens one file in the format that it shows. `libsvm` settles what a short part could not. */
export async function openContent(bytes: Bytes, request: Request, libsvm = false): Promise<Content> {
  // Each library loads only for a file that needs it.
  if (/^PAR1[^\w,;\t "]/.test(bytes.head.toString('latin1', 0, 5)))
    return (await import('./parquet.ts')).openParquet(bytes);
  if (/^f{8}.{6}00/.test(bytes.head.toString('hex', 0, 8))) return (await import('./arrow.ts')).openArrow(bytes);
  if (isZip(bytes)) return (await import('./xlsx/xlsx.ts')).openXlsx(bytes, request);
  refuseForeign(bytes.head, bytes.name);
  const text = await openText(bytes, request.options.encoding);
  if (isJson(text)) return openJsonLines(text);
  if (libsvm || (request.options.separator === undefined && isLibsvm(text))) return text;
  return openCsv(text, request);
}
