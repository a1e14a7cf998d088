import { type Design, Loss, type LossName } from '@colonnade/numerics';
import { ProductColumns, ProductHolder } from '@colonnade/privacy';
import type { Clock } from '../clock.ts';
import type { Training } from '../training.ts';
import { type LabelAccess, ownLabels } from './access.ts';

/**
 * The label under which a row's slope is mean(θ) alone. For these losses the true slope is mean(θ) − y, so the true
 * gradient differs by −Xᵀy / n whatever the scores.
 */
const NO_LABEL: Partial<Record<LossName, number>> = { logistic: -1, squared: 0, poisson: 0, softmax: -1 };

/** Lends the slopes to the others under encryption: once if labels are private, each time if they are sealed. */
export function heldLabels({ link, labelMode }: Training, design: Design, loss: Loss, clock: Clock): LabelAccess {
  const own = ownLabels(design, loss);
  const holder = opening(ProductHolder.open(link, design.matrix.rows));
  let lends = true;
  return {
    ...own,
    sharesScores: labelMode === 'private',
    async gradient(slopes, out) {
      await own.gradient(slopes, out);
      if (!lends || !slopes) return;
      clock.rounds++;
      await (await holder).offer(slopes);
      lends = labelMode === 'sealed';
      if (!lends) await (await holder).close();
    },
    close: () => close(holder),
  };
}

/** Learns the missing term from one encrypted gradient, and needs no labels after it. */
export function privateLabels({ link, lead, block }: Training, design: Design, clock: Clock): LabelAccess {
  const { heap, matrix, outputs } = design;
  const label = NO_LABEL[block.loss];
  if (label === undefined) throw new Error(`Private labels cannot train ${block.loss} loss.`);
  const own = ownLabels(
    design,
    new Loss(heap, { loss: block.loss, outputs, labels: heap.vector(matrix.rows).fill(label) }),
  );
  const columns = opening(ProductColumns.open(link, lead, matrix, outputs === 1 ? { cacheBytes: 0 } : {}));
  let known = false;
  return {
    ...own,
    async gradient(slopes, out) {
      await own.gradient(slopes, out);
      if (!known) {
        clock.rounds++;
        own.offset.set(await (await columns).next());
        heap.combine(own.offset, 1 / matrix.rows, own.offset, -1, out);
        known = true;
        await (await columns).close();
      }
      heap.addScaled(out, 1, own.offset);
    },
    close: () => close(columns),
  };
}

/** Gets each gradient whole from an encrypted product, and sees no score. */
export function sealedLabels({ link, lead }: Training, design: Design, clock: Clock): LabelAccess {
  const columns = opening(ProductColumns.open(link, lead, design.matrix));
  return {
    sharesScores: false,
    loss: undefined,
    offset: design.heap.vector(design.size),
    async gradient(_, out) {
      clock.rounds++;
      out.set(await (await columns).next());
      design.heap.scale(out, 1 / design.matrix.rows);
    },
    close: () => close(columns),
  };
}

/** Encryption starts up beside the first sum. A failure surfaces where the result is awaited. */
function opening<T>(side: Promise<T>): Promise<T> {
  side.catch(() => {});
  return side;
}

/** A side that is still opening ends with the link, so this never waits for it. */
async function close(side: Promise<ProductHolder | ProductColumns>): Promise<void> {
  side.then((open) => open.close()).catch(() => {});
}
