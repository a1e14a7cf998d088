/** How a job holds its labels, each with its title in a form. docs/privacy.md says what each hides. */
export const LABEL_MODES = {
  shared: 'Shared: every party has them',
  private: 'Private: one party has them',
  sealed: 'Sealed: only that party sees scores',
  blind: 'Blind: nobody sees a training score',
};
export type LabelMode = keyof typeof LABEL_MODES;
