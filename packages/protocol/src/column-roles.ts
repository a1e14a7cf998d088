export interface ColumnRoleEntry {
  /** For a page. */
  title: string;
  help: string;
  /** Whether it is read as numbers, whatever its cells look like. */
  numeric: boolean;
  /** Whether it belongs with the label, and so need be at the label holder alone. */
  withLabel: boolean;
  /** Whether it is read from rows to score too. */
  scoring: boolean;
  /** Whether a test file may lack it. */
  optionalInTest: boolean;
}

/** What a column can be, other than a feature. Each role is an option that names the column, and a key of its table. */
export const COLUMN_ROLES = {
  id: {
    title: 'ID',
    help: 'the column that identifies each row',
    numeric: false,
    withLabel: false,
    scoring: true,
    optionalInTest: true,
  },
  label: {
    title: 'Label',
    help: 'the column to predict',
    numeric: false,
    withLabel: true,
    scoring: false,
    optionalInTest: false,
  },
  weight: {
    title: 'Row weight',
    help: 'the column of row weights',
    numeric: true,
    withLabel: true,
    scoring: false,
    optionalInTest: true,
  },
} as const satisfies Record<string, ColumnRoleEntry>;

type Roles = typeof COLUMN_ROLES;
export type ColumnRole = keyof Roles;
type Trait = Exclude<keyof ColumnRoleEntry, 'title' | 'help'>;
export type RoleWith<T extends Trait, Value = true> = {
  [R in ColumnRole]: Roles[R][T] extends Value ? R : never;
}[ColumnRole];

export const ROLE_NAMES = Object.keys(COLUMN_ROLES) as ColumnRole[];

export const rolesWith = <T extends Trait>(trait: T) =>
  ROLE_NAMES.filter((role) => COLUMN_ROLES[role][trait]) as RoleWith<T>[];

/** The input options that say what to train on. A model already knows. */
export const TRAINING_INPUTS = [
  ...ROLE_NAMES.filter((role) => !COLUMN_ROLES[role].scoring),
  'positive',
  'categorical',
  'drop',
] as TrainingInput[];
export type TrainingInput = RoleWith<'scoring', false> | 'positive' | 'categorical' | 'drop';
