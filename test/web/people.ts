import { Customers } from '../../packages/colonnade/src/services/testing/customers.ts';

export const HOSTILE = '<script>alert(1)</script><img src=x onerror=alert(2)>';

const customers = new Customers();

/** A party's table, with the label at the bank alone. The bank's first column has a name that looks like markup. */
export const tableOf = (party, labelled = party === 'bank') =>
  customers.csv(party, labelled).toString().replace('bank0', HOSTILE);
