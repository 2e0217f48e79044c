// What the rows of a join are. `Row` in steps/merge/shortcuts.ts has the same numbers.
export const DEAD: u32 = 0
export const STEADY: u32 = 1
export const OTHER: u32 = 2
export const SOURCE: u32 = 3
