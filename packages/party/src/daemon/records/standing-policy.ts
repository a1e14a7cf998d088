import { type JobSpec, type LabelMode, minSupportOf } from '@colonnade/protocol';
import type { Policy, PolicyRule } from '@colonnade/protocol/api';
import type { Database } from '@colonnade/service/folder';
import type { Audit } from './audit.ts';
import type { Models } from './models.ts';

/** The rules by which this party approves jobs without a person. A new party has none. */
export class StandingPolicy {
  constructor(
    private readonly database: Database,
    private readonly audit: Audit,
    private readonly models: Models,
  ) {}

  get(): Policy {
    return { version: 1, rules: this.database.documents('SELECT document FROM rules ORDER BY number') };
  }

  set({ rules }: Policy, actor: string): Policy {
    return this.database.transaction(() => {
      this.database.run('DELETE FROM rules');
      for (const rule of rules) {
        this.database.run('INSERT INTO rules (document) VALUES (?)', JSON.stringify(rule));
        this.models.follow(rule);
      }
      this.audit.record(actor, 'policy.set', 'policy', { rules });
      return this.get();
    });
  }

  /** The first rule that allows all these partners, this dataset, and every mode that the job can come to. */
  ruleFor(spec: JobSpec, partners: string[], dataset: string, modes: LabelMode[]): PolicyRule | undefined {
    return this.get().rules.find(
      (rule) =>
        partners.every((partner) => rule.partners.includes(partner)) &&
        rule.datasets.includes(dataset) &&
        modes.every((mode) => labelsUnder(rule, spec).includes(mode)),
    );
  }
}

/** The label modes that a rule allows this job. Rare values can give away labels that are not shared. */
export function labelsUnder(rule: PolicyRule, spec: JobSpec): LabelMode[] {
  return rule.labels.filter((mode) => mode === 'shared' || minSupportOf(spec, mode) >= rule.minSupport);
}
