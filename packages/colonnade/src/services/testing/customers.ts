import { Random } from '@colonnade/numerics';
import type { Deployment } from './deployment.ts';

export const PARTIES = ['bank', 'shop', 'telco'];
export const CLASSES = ['repaid-in-full', 'went-into-arrears'];

const COLUMNS = 4;
/** Each party lacks this many customers, and different ones. */
const LACKED = 20;

export const idOf = (row: number): string => `person-${String(row).padStart(6, '0')}`;

/** Made-up customers, whose columns share one factor so that training takes a good many epochs. */
export class Customers {
  /** For each customer, all parties' cells. */
  readonly cells: number[][] = [];
  readonly labels: number[] = [];
  /** The customers that every party holds. Those before them are each lacked by one. */
  readonly common: number[];

  constructor(rows = 500) {
    const random = new Random(7);
    for (let row = 0; row < rows; row++) {
      const factor = random.normal();
      const cells = Array.from({ length: PARTIES.length * COLUMNS }, () => factor + 0.4 * random.normal());
      const score = cells.reduce((sum, cell, column) => sum + Math.cos(2 * column) * cell, -0.5);
      this.cells.push(cells.map((cell) => Number(cell.toFixed(7))));
      this.labels.push(Number(score + random.normal() > 0));
    }
    this.common = [...this.labels.keys()].slice(PARTIES.length * LACKED);
  }

  csv(party: string, labelled = false): Buffer {
    const place = PARTIES.indexOf(party);
    const header = [
      'id',
      ...Array.from({ length: COLUMNS }, (_, k) => `${party}${k}`),
      ...(labelled ? ['outcome'] : []),
    ];
    const lines = this.cells.flatMap((cells, row) => {
      const own = cells.slice(place * COLUMNS, (place + 1) * COLUMNS);
      return Math.floor(row / LACKED) === place
        ? []
        : [[idOf(row), ...own, ...(labelled ? [CLASSES[this.labels[row]]] : [])]];
    });
    return Buffer.from(`${[header, ...(place % 2 ? lines.reverse() : lines)].join('\n')}\n`);
  }

  /** Uploads `customers`, with the label at every party, and `private`, with it at the bank alone. */
  async upload({ parties }: Deployment): Promise<void> {
    const put = (party: string, name: string, labelled: boolean) =>
      parties[party].putDataset(name, this.csv(party, labelled), {
        id: 'id',
        ...(labelled && { label: 'outcome', positive: CLASSES[1] }),
      });
    await Promise.all(
      PARTIES.flatMap((party) => [put(party, 'customers', true), put(party, 'private', party === 'bank')]),
    );
  }
}
