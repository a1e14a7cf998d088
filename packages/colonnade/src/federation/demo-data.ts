import { Random } from '@colonnade/numerics';

type Row = Record<string, string | number | null>;

const PEOPLE = 3000;
/** The share of the people that each organisation knows. */
const REACH = { bank: 0.9, shop: 0.85, telco: 0.92 };

/** Made-up customers of a bank, a shop and a telco. Each sees one side of what makes a loan go bad. */
export function demoTables(seed: number): Record<keyof typeof REACH, Row[]> {
  const random = new Random(seed, 1);
  const people = Array.from({ length: PEOPLE }, (_, i) => makePerson(`C${String(i + 1).padStart(6, '0')}`, random));
  const tableOf = (party: keyof typeof REACH) =>
    Array.from(random.permutation(PEOPLE).subarray(0, REACH[party] * PEOPLE), (i) => people[i][party]);
  return { bank: tableOf('bank'), shop: tableOf('shop'), telco: tableOf('telco') };
}

function makePerson(customer: string, random: Random): Record<keyof typeof REACH, Row> {
  const [means, thrift, steadiness] = [random.normal(), random.normal(), random.normal()];
  const near = (trait: number, noise: number) => trait + noise * random.normal();
  const grade = (trait: number, ...names: string[]) =>
    names[Math.max(0, Math.min(names.length - 1, Math.floor(near(trait, 0.8) + names.length / 2)))];
  const logOdds = -2.1 - 0.9 * means - 1.1 * thrift - 1.0 * steadiness;
  return {
    bank: {
      customer,
      income: 100 * Math.round(380 * Math.exp(0.35 * near(means, 0.5))),
      age: random.uniform() < 0.03 ? null : Math.max(18, Math.round(43 + 8 * near(0.3 * steadiness, 1))),
      housing: grade(means, 'with family', 'rents', 'mortgage', 'owns'),
      default: random.uniform() < 1 / (1 + Math.exp(-logOdds)) ? 'yes' : 'no',
    },
    shop: {
      customer,
      monthly_spend: Math.round(140 * Math.exp(0.4 * near(0.4 * means - thrift, 0.6))),
      returns: Math.max(0, Math.round(2 - near(thrift, 1))),
      pays_by: grade(thrift, 'instalments', 'credit card', 'debit card'),
    },
    telco: {
      customer,
      months_as_customer: Math.round(30 * Math.exp(0.5 * near(steadiness, 0.7))),
      late_bills: Math.max(0, Math.round(1 - near(steadiness, 0.7))),
      plan: grade(steadiness, 'prepaid', 'monthly', 'two-year'),
    },
  };
}
