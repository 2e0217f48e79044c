/** What a dry run adds to a batch's summary. */
import { counted, grouped, quote } from '../problems.js'
import type { Preview } from '../steps/messages.js'
import type { ActionCounts } from '../table/commits.js'
import { harmless, paint } from './terminal.js'

const COLUMNS_SHOWN = 10
const CHANGES_SHOWN = 4

/** A column that changes in this share of the rows that the table already had is probably no real change. */
const NOISY_SHARE = 0.5
/** Below this many, a large share says little. */
const NOISY_ROWS = 3

export function describePreview({ columns, examples }: Preview, actions: ActionCounts): string[] {
  const section = (title: string, lines: string[]) =>
    lines.length > 0 ? [title, ...lines.map((line) => `  ${harmless(line)}`)] : []
  return [
    ...section('Columns that cause the upserts:', describeColumns(columns)),
    ...section('Examples:', examples.map(describeExample).sort()),
    ...warnOfNoise(columns, actions).map((line) => paint('yellow', harmless(line))),
  ]
}

function describeColumns(columns: Preview['columns']): string[] {
  const width = grouped(columns[0]?.changed ?? 0).length
  const lines = columns
    .slice(0, COLUMNS_SHOWN)
    .map(
      ({ name, changed, alone }) =>
        `${grouped(changed).padStart(width)}  ${name}${alone > 0 ? ` (the only change in ${grouped(alone)})` : ''}`,
    )
  return columns.length > COLUMNS_SHOWN
    ? [...lines, `and ${counted(columns.length - COLUMNS_SHOWN, 'more column')}`]
    : lines
}

function describeExample({ action, key, changes }: Preview['examples'][number]): string {
  const value = (text: string | null) => (text === null ? 'null' : quote(text))
  const parts = Object.entries(key).map(([name, text]) => `${name}=${value(text)}`)
  const shown = changes
    .slice(0, CHANGES_SHOWN)
    .map(({ column, from, to }) => `${column} ${value(from)} -> ${value(to)}`)
  if (changes.length > CHANGES_SHOWN) shown.push(`and ${changes.length - CHANGES_SHOWN} more`)
  return `${action} ${parts.join(', ')}${shown.length > 0 ? `: ${shown.join(', ')}` : ''}`
}

/** In a feed most rows change something, so a lone column is noise only if it is mostly the sole change. */
function warnOfNoise(columns: Preview['columns'], { UPSERT, NOACTION }: ActionCounts): string[] {
  const known = UPSERT + NOACTION
  const noisy = columns.filter(({ changed }) => changed >= NOISY_ROWS && changed > NOISY_SHARE * known)
  if (noisy.length === 0) return []
  const names = noisy
    .slice(0, COLUMNS_SHOWN)
    .map(({ name }) => JSON.stringify(name))
    .join(', ')
  const [{ changed, alone }] = noisy
  const share = changed === known ? 'every row' : `${Math.floor((100 * changed) / known)}% of the rows`
  if (noisy.length > 1) {
    return [
      `Noisy columns: ${names} each change in most of the rows that the table already has.`,
      'If those are no real changes, list them under "ignore" or "overwrite" in the configuration.',
    ]
  }
  if (alone <= NOISY_SHARE * changed) return []
  return [
    `Noisy column: ${names} starts a new version for ${share} that the table already has.`,
    `Without it there would be ${counted(UPSERT - alone, 'upsert')}, not ${grouped(UPSERT)}.`,
    `If that is no real change, add this to the configuration: ignore: [${names}]`,
  ]
}
