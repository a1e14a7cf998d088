import type { Job } from '@colonnade/protocol';
import { select } from '../app/form.ts';
import type { Visit } from '../app/page.ts';
import { tree } from '../charts/tree.ts';
import { h, type View } from '../markup/view.ts';
import { card, columns, note } from '../parts/layout.ts';

const TITLE = 'How sums are masked';

const PAIRWISE =
  'Each pair of parties adds masks that cancel out. The coordinator adds up the masked values, and only the party ' +
  'that asked can open the total.';

const TWO_PARTIES = " With only two parties, the total shows the other's part all the same.";

/** The two trees of whichever party the user picks. */
export function treesCard({ redraw }: Visit): (job: Job) => View {
  let asker = 0;
  const onchange = ({ target }: Event) => {
    if (target instanceof HTMLSelectElement) asker = target.selectedIndex;
    redraw();
  };

  return ({ spec, trees, parties }) => {
    const names = parties.map(({ name }) => name);
    const caveat = names.length === 2 && TWO_PARTIES;
    if (spec.aggregation === 'pairwise') return card(TITLE, h('p', {}, PAIRWISE, caveat));
    if (!trees) return undefined;
    const choices = select({ onchange }, Object.fromEntries(names.map((name) => [name, name])));
    const figure = (title: string, role: string, parents: number[], relation: string) =>
      h('figure', { class: role }, h('figcaption', {}, h('strong', {}, title)), tree(names, parents, asker, relation));
    return card(
      { title: TITLE, aside: h('label', { class: 'check' }, 'A sum for', choices) },
      columns(
        figure('Masked values', 'main', trees[asker].values, 'sends to'),
        figure('Their masks', 'second', trees[asker].masks, 'shares a mask with'),
      ),
      note(
        'Masked values add up along the first tree. Neighbours in the second share random masks, which are never ',
        `sent, and which cancel out only in the total at ${names[asker]}.`,
        caveat,
      ),
    );
  };
}
