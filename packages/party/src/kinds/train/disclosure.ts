import { type Disclosure, type JobSpec, type LabelMode, minSupportOf, sharesOffsets } from '@colonnade/protocol';
import { flipsText } from '@colonnade/protocol/flips';
import { lossOf } from '@colonnade/protocol/losses';
import { discloseMatching } from '../../job/matching-disclosure.ts';

/** What the label holder's dataset adds, where that is known yet. */
interface Held {
  epsilon?: number;
  offset?: boolean;
}

/** `holder` names the label holder, or under shared labels the party that reports, where that is known yet. */
export function disclose(
  spec: JobSpec,
  labels: LabelMode,
  holder?: string,
  { epsilon, offset }: Held = {},
): Disclosure {
  const names = Object.keys(spec.parties);
  const shared = labels === 'shared';
  const title = holder ?? (shared ? names[0] : 'The label holder');
  const others = holder ? names.filter((name) => name !== holder).join(', ') : 'The other parties';
  const everyone = [
    'the IDs that all parties hold, less any rows of weight 0',
    "each party's number of rows and columns, and whether its IDs are case-sensitive",
  ];
  const amounts = !shared && (spec.loss ? lossOf(spec.loss).labels === 'numbers' : !epsilon);
  const objective = `the objective after each epoch${amounts ? '; for an amount or a count, partners get only its change' : ''}`;
  everyone.push(shared ? SCORES : 'the loss and the number of classes', objective);
  everyone.push("if the job is resumed, which parties' datasets have changed");
  // The dispersion is the part of the spread that the scores do not show.
  const spread = spec.inference ? EXACT_SPREAD : SPREAD;
  const learns = [
    { who: 'Every party', what: everyone },
    {
      who: title,
      what: [
        ...HOLDER_SCORES[labels],
        'totals of a few figures that steer the training, such as the penalty',
        LATER_SCORES,
      ],
    },
    { who: others, what: [...(shared ? [] : LEARNT_WITHOUT_LABELS[labels]), ...(amounts ? [spread] : []), ASKED_IDS] },
  ];
  if (!shared && !epsilon) learns[2].what.push(NEARLY_PERFECT);
  const added = additionsOf(spec, labels, offset);
  for (const [place, more] of [added.everyone, added.holder, added.others].entries()) learns[place].what.push(...more);
  const leaks = [...leaksOf(spec, labels, names.length), ...added.leaks];
  discloseMatching(spec, { learns, leaks });
  learns.push({
    who: 'The coordinator',
    what: ['the settings, sizes and timing', MEASURES, ...added.coordinator],
  });
  if (amounts) leaks.push(SPREAD_FROM_MEASURES);
  if (epsilon && !shared) leaks.unshift(flipsLeak(epsilon));
  return { labels, learns, leaks };
}

/** What the options of the model add. */
function additionsOf(spec: JobSpec, labels: LabelMode, offset = false) {
  const [everyone, holder, others, coordinator, leaks]: string[][] = [[], [], [], [], []];
  if (offset) everyone.push('that the label holder has an offset or an exposure');
  if (offset && sharesOffsets(labels, spec.loss)) {
    const unless = spec.loss || labels === 'shared' ? '' : ', unless the loss is squared';
    others.push(`each training row's offset or exposure${unless}`);
    leaks.push(
      "Partners can read the label holder's offset or exposure. Sealed labels hide it, but for sums over their columns.",
    );
  } else if (offset) {
    others.push("no row's offset or exposure, but sums over each own column that depend on them");
    leaks.push('An offset or exposure that stands out in a few rows can show in those sums. No guard checks for that.');
  }
  if (spec.bins && (labels === 'sealed' || labels === 'blind')) {
    others.push("for their bins' rates, the sum of any row weights and exposures over each own column");
  }
  if (spec.bins && labels === 'private') {
    holder.push(
      "how tightly each partner's bins and categories pack into the product, which shows roughly their sizes",
    );
  }
  if (spec.points) holder.push("for the reasons of a score, the mean of the others' parts over the training rows");
  if (spec.auto) {
    everyone.push('the penalties that are tried and the one that is chosen, with all of the above for each try');
    holder.push(
      `for each penalty, the ${labels === 'blind' ? 'mean loss' : 'joint scores'} of the last quarter of the training rows`,
    );
    coordinator.push('each penalty that is tried, with its mean loss on the last quarter of the training rows');
  }
  if (spec.auto && labels !== 'shared') {
    others.push("from the first penalty, the labels' balance, size or spread, within a factor of about 3");
    leaks.push(
      'A penalty of auto gives sums over three quarters of the training rows and over all, which a party can subtract. ' +
        "So the minimum support, and the limit on partners' features, also hold for the last quarter alone.",
    );
  }
  if (spec.inference) {
    everyone.push(
      "for standard errors, each training row's curvature, which its score gives already, and the labels' dispersion",
      "each party's number of text and binned columns",
      "the correlations of its own columns with secret mixtures of each other party's",
    );
    holder.push("the correlations among all parties' mixtures");
    leaks.push(
      "Standard errors show each party how well the others' columns predict each of its own, and so whether they hold the same.",
    );
  }
  return { everyone, holder, others, coordinator, leaks };
}

const MEASURES = "the objective and the measures, with the gain's interval and the score's stability index";
const SCORES = 'the joint score of each training row, at each step';
const LATER_SCORES =
  "later, the score of any ID that it asks about and all hold, up to each partner's daily quota, and whose data has shifted or failed";
const ASKED_IDS = 'later, every ID that is asked about online, whether or not they hold it';
const NEARLY_PERFECT = "whether they make the fit nearly perfect and, if so, the scores' spread";
const LABEL_SUMS = 'the mean label, and the sum of the labels over each own column (Xᵀy)';
const SPREAD = "for an amount or a count, the labels' spread: roughly, or closely if the model is nearly exact";
const EXACT_SPREAD = "for an amount or a count, the labels' spread: closely, wherever the loss has a dispersion";
const SPREAD_FROM_MEASURES =
  "For an amount or a count, whoever can read the job at the coordinator learns the labels' variance.";

const flipsLeak = (epsilon: number) =>
  `The labels are first ${flipsText(epsilon)}, and all that others learn here is of the flipped ones. ` +
  'Columns, row weights and IDs are not covered, and can still show a label.';

const TEST_SCORES = 'the joint score of each test row';
const EVERY_SCORE = 'the joint score of every row, at each step';
const HOLDER_SCORES = {
  shared: [TEST_SCORES],
  private: [EVERY_SCORE],
  sealed: [EVERY_SCORE],
  blind: [
    'no score of a training row',
    `${TEST_SCORES}, rounded`,
    "the gradient for its own columns, and the range of the others' partial scores, at each step",
  ],
};

const GRADIENTS =
  'the gradient for their own columns and the mean residual at each step, and a few figures that steer the training';
const LEARNT_WITHOUT_LABELS = {
  private: [SCORES, LABEL_SUMS],
  sealed: [GRADIENTS, LABEL_SUMS, 'no score'],
  blind: [GRADIENTS, LABEL_SUMS, 'no score, but roughly the size of the largest, and of any row weights'],
};

const columnsLeak = (who: string) =>
  `From the scores and a few rows that it knows, ${who} can work out the others' columns for every training row. Blind labels prevent this.`;
const EQUATIONS = 'Each gradient gives a party one more equation in the residuals for each of its columns.';

const EXAMINATION =
  "A weak penalty or awkward columns need a further check of convergence, Newton's examination. It adds steps, gives partners sums with twice the digits, " +
  'and shows them the residuals, or their sums, of rows that are fitted almost perfectly.';

const LEAKS = {
  shared: [columnsLeak('any party')],
  private: [
    columnsLeak('any party'),
    'A score tells as much about a label as the model is accurate. Sealed and blind labels hide it from the partners.',
  ],
  sealed: [columnsLeak('the label holder'), EQUATIONS],
  blind: [
    `${EQUATIONS} They show how its columns go with the others', and can single out a row that stands out in its own.`,
    'Predictions, and a later job with another holdout, can still score these training rows. Approve with a score step.',
  ],
};

function collusionLeak({ aggregation }: JobSpec, parties: number): string {
  if (parties === 2) return "With two parties, whoever learns a joint score learns the other's part of it.";
  return aggregation === 'trees'
    ? "Two parties that collude can learn the others' partial scores."
    : `A party's partial scores stay hidden unless all ${parties - 1} others collude.`;
}

function leaksOf(spec: JobSpec, labels: LabelMode, parties: number): string[] {
  const leaks = [...LEAKS[labels], collusionLeak(spec, parties)];
  if (labels === 'private' || labels === 'sealed') leaks.push(EXAMINATION);
  if (labels === 'blind' && parties > 2) {
    leaks.push('The label holder and any one other party, if they collude, learn the joint score of every row.');
  }
  const support = minSupportOf(spec, labels);
  if (labels !== 'shared' && support < 10) {
    leaks.push(
      `With a minimum support of ${support}, a rare value can show its rows' labels to the party that has it.`,
    );
  }
  return leaks;
}
