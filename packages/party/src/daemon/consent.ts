import { ColonnadeError, checkCombination, hasEnded } from '@colonnade/protocol';
import { Conditions, type Grant } from '@colonnade/protocol/api';
import type { Answer, Offer } from '../runtime/host.ts';
import type { PartyFolder } from './folder.ts';
import type { Ledger } from './ledger.ts';
import { type JobRecord, modesOf } from './records/job-record.ts';
import { labelsUnder } from './records/standing-policy.ts';

const POLICY = 'policy:';

/** The policy rule that approved a job, unless a person decided it. */
export const ruleOf = ({ decision }: JobRecord): string | undefined =>
  decision?.by.startsWith(POLICY) ? decision.by.slice(POLICY.length) : undefined;

/** Decides on jobs. A person's decision stands; the policy is asked afresh before every attempt. */
export class Consent {
  constructor(
    private readonly folder: PartyFolder,
    private readonly ledger: Ledger,
  ) {}

  /** Throws where the party could not take part even if it agreed. */
  consider(offer: Offer): Answer {
    if (offer.task !== 'train') throw new ColonnadeError('BAD_EVENT');
    const received = this.ledger.receive(offer);
    if (received.state === 'succeeded') throw new ColonnadeError('WRONG_JOB_STATE');
    checkCombination(offer.spec);
    this.folder.partners.keysFor(offer.spec);
    const { table } = this.folder.datasets.get(received.dataset);
    const hasLabels = table.columns.some(({ role }) => role === 'label');
    const job = this.ledger.update(received, { hasLabels, labelHolders: offer.labelHolders });
    const byHand = job.decision && ruleOf(job) === undefined;
    return { approval: (byHand ? this.#checkModes(job) : this.#applyPolicy(job)).approval, hasLabels };
  }

  approve(id: string, conditions: Conditions | undefined, actor: string): JobRecord {
    const job = this.ledger.get(id);
    if (job.approval === 'approved' && !conditions) return job;
    refuseEnded(job);
    const grant = { ...(conditions ?? Conditions.parse({})), labels: modesOf(job) };
    return this.#decide(job, actor, grant);
  }

  reject(id: string, actor: string): JobRecord {
    const job = this.ledger.get(id);
    if (job.approval === 'rejected') return job;
    refuseEnded(job);
    return this.#decide(job, actor);
  }

  /** A person's yes was to the label modes that they were shown. If the job now needs another, they are asked again. */
  #checkModes(job: JobRecord): JobRecord {
    const outgrown = job.grant && !modesOf(job).some((mode) => job.grant?.labels.includes(mode));
    return outgrown ? this.ledger.update(job, { approval: 'pending', grant: undefined }) : job;
  }

  #applyPolicy(job: JobRecord): JobRecord {
    const { policy, partners } = this.folder;
    const rule = policy.ruleFor(job.spec, partners.namesIn(job.spec), job.dataset, modesOf(job));
    if (!rule) return this.ledger.update(job, { approval: 'pending', decision: undefined, grant: undefined });
    const grant = {
      minRows: rule.minRows,
      predictionsPerDay: rule.predictionsPerDay,
      labels: labelsUnder(rule, job.spec),
    };
    const unchanged = ruleOf(job) === rule.name && JSON.stringify(job.grant) === JSON.stringify(grant);
    return unchanged ? job : this.#decide(job, POLICY + rule.name, grant);
  }

  /** With no grant, the job is rejected. */
  #decide(job: JobRecord, by: string, grant?: Grant): JobRecord {
    const approval = grant ? 'approved' : 'rejected';
    return this.folder.database.transaction(() => {
      this.folder.audit.record(by, `job.${approval}`, job.id, grant);
      return this.ledger.update(job, { approval, grant, decision: { by, at: new Date().toISOString() } });
    });
  }
}

function refuseEnded({ state }: JobRecord): void {
  if (hasEnded(state)) throw new ColonnadeError('WRONG_JOB_STATE', `The job has already ended as ${state}.`);
}
