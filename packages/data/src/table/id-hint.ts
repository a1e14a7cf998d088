const MISMATCHES = [
  {
    what: 'leading zeros',
    shows: /^0\d/,
    mend: (id: string) => id.replace(/^0+(?=.)/, ''),
    advice: 'IDs are text, so 007 and 7 differ, and a spreadsheet drops the zeros',
  },
  {
    what: 'a decimal ending',
    shows: /^\d+[.,]0+$/,
    mend: (id: string) => id.replace(/^(\d+)[.,]0+$/, '$1'),
    advice: 'IDs are text, so 7.0 and 7 differ',
  },
  {
    what: 'full-width characters',
    shows: /[！-～]/,
    mend: (id: string) => id.normalize('NFKC'),
    advice: '１２ and 12 differ',
  },
  {
    what: 'letter case',
    shows: /[\p{Lu}\p{Ll}]/u,
    mend: (id: string) => id.toLowerCase(),
    advice: 'ab1 and AB1 differ',
  },
];

/**
 * A sentence on why few IDs may have matched. With the other side's IDs, which only the owner of both files has, it
 * tries each cause. It quotes no ID.
 */
export function idHint(ids: readonly string[], others?: readonly string[]): string | undefined {
  if (others) {
    const found = MISMATCHES.find(({ mend }) => matches(ids.map(mend), others.map(mend)) > matches(ids, others));
    return found && `More IDs would match but for ${found.what}: ${found.advice}.`;
  }
  const suspects = MISMATCHES.filter(({ shows }) => ids.some((id) => shows.test(id)));
  const checks = (suspects.length > 0 ? suspects : MISMATCHES.slice(0, 1)).map((one) => `${one.what} (${one.advice})`);
  return `Check that all parties write their IDs alike: look at ${checks.join(' and ')}.`;
}

function matches(ids: readonly string[], others: readonly string[]): number {
  const unmatched = new Set(others);
  return ids.filter((id) => unmatched.delete(id)).length;
}
