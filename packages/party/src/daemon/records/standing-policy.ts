import { type JobSpec, type LabelMode, minSupportOf } from '@colonnade/protocol';
import type { Policy, PolicyRule } from '@colonnade/protocol/api';
import type { Database } from '@colonnade/service/folder';
import type { Audit } from './audit.ts';
import type { Models } from './models.ts';
import type { Partners } from './partners.ts';

/** What a job asks of this party, or what a model took from it. */
interface Use {
  spec: JobSpec;
  dataset: string;
  /** Every label mode that it can come to. */
  modes: LabelMode[];
  labelHolder?: string;
}

/** The rules by which this party approves jobs without a person. A new party has none. */
export class StandingPolicy {
  constructor(
    private readonly database: Database,
    private readonly audit: Audit,
    private readonly models: Models,
    private readonly partners: Partners,
  ) {}

  get(): Policy {
    return { version: 1, rules: this.database.documents('SELECT document FROM rules ORDER BY number') };
  }

  set({ rules }: Policy, actor: string): Policy {
    return this.database.transaction(() => {
      this.database.run('DELETE FROM rules');
      for (const rule of rules) {
        this.database.run('INSERT INTO rules (document) VALUES (?)', JSON.stringify(rule));
      }
      this.applyToModels();
      this.audit.record(actor, 'policy.set', 'policy', { rules });
      return this.get();
    });
  }

  /** The first rule that covers a job. */
  ruleFor(use: Use): PolicyRule | undefined {
    return this.get().rules.find((rule) => this.#covers(rule, use));
  }

  /** Gives each model that a rule approved that rule's quota, or none if the rule would no longer approve it. */
  applyToModels(): void {
    const { rules } = this.get();
    this.models.followRules((name, model) => {
      const use = { ...model, modes: [model.labels] };
      const rule = rules.find((rule) => rule.name === name && this.#covers(rule, use) && model.rows >= rule.minRows);
      return rule?.predictionsPerDay ?? 0;
    });
  }

  #covers(rule: PolicyRule, { spec, dataset, modes, labelHolder }: Use): boolean {
    const otherHolder = rule.labelHolder && labelHolder && rule.labelHolder !== labelHolder;
    return (
      this.partners.namesIn(spec).every((partner) => rule.partners.includes(partner)) &&
      rule.datasets.includes(dataset) &&
      modes.every((mode) => labelsUnder(rule, spec).includes(mode) && (mode === 'shared' || !otherHolder))
    );
  }
}

/**
 * The label modes that a rule allows this job. Labels that are not shared can show in rare values, and in the
 * difference between two jobs that hold out different rows.
 */
export function labelsUnder(rule: PolicyRule, spec: JobSpec): LabelMode[] {
  const rowsAllowed = spec.holdout === undefined || rule.allowHoldout;
  return rule.labels.filter(
    (mode) => mode === 'shared' || (rowsAllowed && minSupportOf(spec, mode) >= rule.minSupport),
  );
}
