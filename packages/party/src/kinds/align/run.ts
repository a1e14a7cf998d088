import { type Ids, idsCsv, takeIds } from '@colonnade/data';
import { type AlignmentMethod, ColonnadeError } from '@colonnade/protocol';
import type { Conditions } from '@colonnade/protocol/api';
import type { JobContext } from '../../job/context.ts';
import { type Dataset, readIds, requireIds } from '../../job/dataset.ts';
import { alignRows, checkOverlap, meetPartners } from '../../job/matching.ts';
import { rowsDigest } from '../../job/saved.ts';
import { discloseAlignment } from './disclosure.ts';

interface AlignInput {
  kind: 'align';
  dataset: Dataset;
  consent: Partial<Conditions>;
  /** As in training. */
  version?: string;
  /** The forms in which the host wants the common IDs. */
  wanted: { csv?: boolean; ids?: boolean };
}

interface AlignOutcome {
  kind: 'align';
  rows: number;
  /** How many IDs each party holds. */
  sizes: number[];
  method?: AlignmentMethod;
  /** As this party writes them, in the same order at every party. */
  ids?: Ids;
  csv?: Uint8Array;
}

/** One party's side of finding the IDs that all parties hold. */
export async function runAlignment(context: JobContext, input: AlignInput): Promise<AlignOutcome> {
  const { link, report } = context;
  const { dataset, consent, wanted } = input;
  const { minRows = 1, requireEcdh } = consent;
  report({ type: 'phase', phase: 'reading' });
  const table = await readIds(dataset);
  const own = requireIds(table);
  report({ type: 'read', rows: table.rows, absent: table.absent });
  context.warn(...table.warnings);

  const smallest = await meetPartners(context, table, consent, input.version);
  if (smallest < minRows) {
    const reason = `The smallest dataset has ${smallest} rows, and the approval takes ${minRows} in common.`;
    throw new ColonnadeError('TOO_FEW_ROWS', reason, { remedy: 'Bring more rows.' });
  }
  report({ type: 'disclosed', disclosure: discloseAlignment(link.session.spec) });

  report({ type: 'phase', phase: 'aligning' });
  const { rows, sizes, method } = await alignRows(context, table, { compared: dataset.compared, requireEcdh });
  report({ type: 'aligned', rows: rows.length, reused: false, digest: rowsDigest(rows) });
  // An owner of all the IDs is told the very cause, and otherwise a small overlap is just the answer.
  if (!dataset.compared) checkOverlap(context, table, { common: rows.length, smallest, fewest: minRows }, 'to keep');
  const ids = wanted.ids || wanted.csv ? takeIds(own, rows) : undefined;
  const forms = { ids: wanted.ids ? ids : undefined, csv: wanted.csv ? ids && idsCsv(ids) : undefined };
  return { kind: 'align', rows: rows.length, sizes, method, ...forms };
}
