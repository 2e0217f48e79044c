import { type Cell, columnOf } from '../../columns/cells.js'
import { LONG, STRING } from '../../columns/types.js'
import { counted, grouped } from '../../problems.js'
import type { LogEntry } from '../../query/log.js'
import { ACTIONS } from '../summary.js'
import { printRows } from './rows.js'

const FIELDS = [
  { name: 'version', type: LONG },
  { name: 'kind', type: STRING },
  { name: 'batch time', type: STRING },
  ...ACTIONS.map((name) => ({ name, type: LONG })),
  { name: 'sources', type: STRING },
].map((field) => ({ id: 0, ...field }))

export function printLog(entries: LogEntry[]): Promise<void> {
  const rows = entries.map((entry) => [BigInt(entry.version), entry.kind, ...cellsOf(entry)])
  const columns = FIELDS.map(({ type }, index) =>
    columnOf(
      type,
      rows.map((cells) => cells[index]),
    ),
  )
  return printRows({ fields: FIELDS, chunks: [columns] }, {})
}

function cellsOf(entry: LogEntry): Cell[] {
  const note = (text: string) => [null, ...ACTIONS.map(() => null), text]
  if (entry.kind === 'maintain') return note('files tidied, no row changed')
  if (entry.kind === 'rewind') {
    return note(
      `to version ${entry.toVersion}${entry.undid.length > 0 ? `, undoing ${describeRuns(entry.undid)}` : ''}`,
    )
  }
  if ('keys' in entry) {
    const notes = [
      entry.description,
      entry.keys > 0 && counted(entry.keys, 'key'),
      entry.undoneBy && `(undone by version ${entry.undoneBy})`,
    ]
    return note(notes.filter(Boolean).join(', '))
  }
  const { at, actions, sources, sourceCount, replace, undoneBy } = entry
  const notes = [
    sources[0]?.split(/[/\\]/).slice(-2).join('/'),
    sourceCount > 1 && `and ${grouped(sourceCount - 1)} more`,
    replace && '(--replace)',
    undoneBy && `(undone by version ${undoneBy})`,
  ]
  return [at, ...ACTIONS.map((action) => BigInt(actions[action])), notes.filter(Boolean).join(' ')]
}

/** Such as `3, 5 to 9`. */
function describeRuns(versions: number[]): string {
  const starts = versions.filter((version, index) => versions[index - 1] !== version - 1)
  const ends = versions.filter((version, index) => versions[index + 1] !== version + 1)
  return starts.map((start, run) => (start === ends[run] ? start : `${start} to ${ends[run]}`)).join(', ')
}
