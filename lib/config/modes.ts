/** Apart from the schema, whose validator is slow to load. */
export const MODES = ['snapshot', 'extract', 'changes'] as const
