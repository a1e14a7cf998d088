import { randomUUID } from 'node:crypto';
import { ColonnadeError, checkCombination, type JobSpec, type LabelMode, type Message } from '@colonnade/protocol';
import { type Attempt, exchange } from './attempt.ts';
import type { JobOrders } from './orders.ts';

type Offer = Message<'job.offer'>;

/** What follows from all parties' offers. Each party works it out for itself, and all come to the same. */
export interface Terms {
  labelMode: LabelMode;
  lead: number;
  /** Names this attempt in what is saved from it. */
  mark: string;
  offers: Offer[];
}

/** Settles who has labels, and refuses a job that would leak or cannot work. Nothing from any row is sent. */
export async function agreeTerms(attempt: Attempt, orders: JobOrders, own: Omit<Offer, 'mark'>): Promise<Terms> {
  const { link } = attempt;
  const { spec } = link.seat;
  const offers = await exchange(link, 'job.offer', { ...own, mark: randomUUID() });
  const { labelMode, lead } = settleLabels(spec, offers);
  checkApproved(orders.consent, labelMode, link.parties[lead]);
  checkCombination(spec, { labels: labelMode, rowWeights: offers.some((offer) => offer.rowWeights) });
  checkAlike(spec, offers, labelMode, lead);
  if (labelMode !== 'shared' && link.self !== lead && (own.labels || own.rowWeights)) {
    const unused = own.labels ? 'label' : 'weight';
    attempt.warn(`The ${unused} column is not used, not even as a feature: ${link.parties[lead]} holds the labels.`);
  }
  attempt.report({ type: 'agreed', labelMode, lead: link.parties[lead] });
  return { labelMode, lead, mark: offers[0].mark, offers };
}

function settleLabels(spec: JobSpec, offers: Offer[]): Pick<Terms, 'labelMode' | 'lead'> {
  const names = Object.keys(spec.parties);
  const lead = offers.findIndex((offer) => offer.labels);
  if (lead < 0) throw new ColonnadeError('LABEL_MISSING', `None of ${names.join(', ')} has a label column.`);
  const without = offers.findIndex((offer) => !offer.labels);
  const labelMode = spec.labels ?? (without < 0 ? 'shared' : 'private');
  if (labelMode === 'shared' && without >= 0) {
    throw new ColonnadeError('BAD_COMBINATION', 'It has no label column, which shared labels need at every party.', {
      party: names[without],
      remedy: 'Use --labels private or --labels sealed.',
    });
  }
  return { labelMode, lead };
}

function checkApproved({ labelModes, labelHolder }: JobOrders['consent'], labelMode: LabelMode, lead: string): void {
  if (!labelModes.includes(labelMode)) {
    const reason = `The job needs ${labelMode} labels, but was approved for ${labelModes.join(' or ')}.`;
    throw new ColonnadeError('MODE_NOT_APPROVED', reason);
  }
  if (labelMode !== 'shared' && labelHolder !== undefined && labelHolder !== lead) {
    const reason = `${lead} holds the labels, but the job was approved with ${labelHolder} as their holder.`;
    throw new ColonnadeError('HOLDER_NOT_APPROVED', reason);
  }
}

function checkAlike(spec: JobSpec, offers: Offer[], labelMode: LabelMode, lead: number): void {
  const requireAllOrNone = (key: 'test' | 'byPosition' | 'rowWeights', reason: string, remedy: string) => {
    const without = offers.findIndex((offer) => !offer[key]);
    if (without < 0 || offers.every((offer) => !offer[key])) return;
    throw new ColonnadeError('BAD_COMBINATION', reason, { party: Object.keys(spec.parties)[without], remedy });
  };
  requireAllOrNone('test', 'It has no test rows, though another party has.', 'Give every party a test file.');
  requireAllOrNone('byPosition', 'It matches rows by ID, but another party by position.', 'Give every party IDs.');
  if (labelMode === 'shared') {
    const remedy = 'Give every party the weights, or use --labels sealed.';
    requireAllOrNone('rowWeights', 'It has no row weights, which shared labels need at every party.', remedy);
  } else if (!offers[lead].rowWeights && offers.some((offer) => offer.rowWeights)) {
    throw new ColonnadeError('BAD_COMBINATION', 'It holds the labels, but another party holds the row weights.', {
      party: Object.keys(spec.parties)[lead],
      remedy: "Put the weights in the label holder's table, or leave out --weight.",
    });
  }
}
