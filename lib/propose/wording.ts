/** Pieces of the sentences in a proposal. */
import { quote } from '../problems.js'

const SHOWN = 5

export function listed(items: readonly string[], separator = ', '): string {
  const rest = items.length > SHOWN ? ` and ${items.length - SHOWN} more` : ''
  return items.slice(0, SHOWN).join(separator) + rest
}

export function namesOf(columns: readonly { name: string }[]): string {
  return listed(columns.map(({ name }) => quote(name)))
}

export function fileName({ uri }: { uri: string }): string {
  const [name, folder] = uri.split('/').reverse()
  // Parts have the same names in every batch.
  return /\d{4}/.test(name) && !/^part/.test(name) ? name : /\d/.test(folder) ? `${folder}/${name}` : name
}

export const PASS_OVER = 'A merge stops there, unless it is given --keep-going.'
