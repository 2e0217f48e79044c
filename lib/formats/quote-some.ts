import { PROBLEMS_SHOWN, quote } from '../problems.js'

/** The names of sheets or files, for a message. */
export function quoteSome(names: string[]): string {
  const rest = names.length - PROBLEMS_SHOWN
  return names.slice(0, PROBLEMS_SHOWN).map(quote).join(', ') + (rest > 0 ? ` and ${rest} more` : '')
}
