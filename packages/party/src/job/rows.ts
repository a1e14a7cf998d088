import { allRows, idHint, idsOf, splitRows, type Table } from '@colonnade/data';
import { align } from '@colonnade/privacy';
import { ColonnadeError } from '@colonnade/protocol';
import type { Attempt } from './attempt.ts';
import { requireIds } from './dataset.ts';
import type { JobOrders } from './orders.ts';
import { digestOf, restore, type Saved, save } from './saved.ts';
import type { Terms } from './terms.ts';

/** Fewer common IDs than this are a fault in the IDs, whatever the parties would allow. */
const FEWEST_COMMON_IDS = 10;
/** The measures of fewer held-out rows would tell the coordinator of single people. */
const FEWEST_HELD_OUT = 10;
/** A smaller share of the smallest dataset earns a hint. */
const USUAL_OVERLAP = 0.5;

const idsDigest = ({ link }: Attempt, { ids }: Table) =>
  digestOf(link.parties.toSorted(), ids?.bytes, ids?.offsets).toString('base64url');

/** The host's saved alignment, unless this party's IDs or partners have changed since. */
export function savedAlignment(attempt: Attempt, orders: JobOrders, table: Table): Saved<'alignment'> | undefined {
  const saved = orders.alignment && restore('alignment', orders.alignment, (message) => attempt.warn(message));
  return saved && saved.digest === idsDigest(attempt, table) ? saved : undefined;
}

/** This party's rows of the IDs that all hold, in the same order at every party. */
export async function alignRows(attempt: Attempt, table: Table, what = 'ID'): Promise<Int32Array> {
  const ids = idsOf(requireIds(table));
  const { rows } = await align(attempt.link, ids, (fraction) => attempt.report({ type: 'aligning', fraction }));
  if (rows.length > 0) return rows;
  const reason = `No ${what} is common to ${attempt.link.parties.join(', ')}.`;
  throw new ColonnadeError('NO_COMMON_IDS', reason, { remedy: idHint(ids) });
}

/** The rows that the job is about, if they are enough. */
export async function commonRows(
  attempt: Attempt,
  orders: JobOrders,
  { offers, mark }: Terms,
  table: Table,
  saved?: Saved<'alignment'>,
): Promise<Int32Array> {
  if (orders.byPosition) return allRows(table);
  const reused = saved !== undefined && offers.every((offer) => offer.alignment === saved.mark);
  const rows = reused ? saved.rows : await alignRows(attempt, table);
  const fewest = Math.max(orders.consent.minRows, FEWEST_COMMON_IDS);
  const found = `Only ${rows.length} ${rows.length === 1 ? 'ID is' : 'IDs are'} common to ${attempt.link.parties.join(', ')}`;
  const hint = rows.length < USUAL_OVERLAP * Math.min(...offers.map((offer) => offer.rows)) && idHint(idsOf(table));
  if (rows.length < fewest) {
    const reason = `${found}: too few to train on, as that takes ${fewest}.`;
    throw new ColonnadeError('TOO_FEW_ROWS', reason, { remedy: hint || 'Bring more rows.' });
  }
  if (hint) attempt.warn(`${found}. ${hint}`);
  if (!reused) {
    attempt.report({ type: 'alignment', bytes: save('alignment', { mark, digest: idsDigest(attempt, table), rows }) });
  }
  attempt.report({ type: 'aligned', rows: rows.length, reused });
  return rows;
}

/** A holdout must not get around a party's fewest rows, so those count the rows that are trained on. */
export function holdOut(common: Int32Array, { seat: { spec }, consent }: JobOrders) {
  const { train, held } = splitRows(common, spec);
  const refuse = (shortfall: string, size: string) => {
    const reason = `Holding out ${spec.holdout} of ${common.length} rows leaves ${shortfall}.`;
    throw new ColonnadeError('TOO_FEW_ROWS', reason, { remedy: `Give a ${size} --holdout, or bring more rows.` });
  };
  if (!held) return { train };
  if (train.length < consent.minRows)
    refuse(`${train.length} to train on, and that takes ${consent.minRows}`, 'smaller');
  if (held.length < FEWEST_HELD_OUT) refuse(`${held.length} to test on, and that takes ${FEWEST_HELD_OUT}`, 'larger');
  return { train, held };
}
